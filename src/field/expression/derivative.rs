//! Exact derivatives, as further nodes of the same graph.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG2_E, LOG10_E};

use super::graph::{Graph, Node, NodeId};
use super::operation::Operation::{self, *};

/// The derivative of `root` by the coordinate `axis`.
pub fn differentiate(graph: &mut Graph, root: NodeId, axis: usize) -> NodeId {
    let [zero, one] = [0.0, 1.0].map(|value| graph.constant(value));
    let mut derivatives = Vec::with_capacity(root + 1);
    for id in 0..=root {
        derivatives.push(match graph.nodes()[id] {
            Node::Coordinate(own_axis) if own_axis == axis => one,
            Node::Coordinate(_) | Node::Constant(_) => zero,
            Node::Apply(operation, arguments) => {
                let inner = arguments.map(|argument| derivatives[argument]);
                if inner == [zero; 3] {
                    zero
                } else {
                    chain_rule(graph, operation, id, arguments, inner)
                }
            }
        });
    }
    derivatives[root]
}

/// A formula on the graph, in prefix form: `formula!(graph, (Add a (Sin [2.0])))` is a + sin(2).
macro_rules! formula {
    ($graph:ident, [$number:expr]) => { $graph.constant($number) };
    ($graph:ident, ($operation:ident $($argument:tt)+)) => {{
        let arguments = [$(formula!($graph, $argument)),+];
        $graph.apply($operation, &arguments)
    }};
    ($graph:ident, $node:ident) => { $node };
}

/// The derivative of `f`, which is `operation` on `a`, `b` and `c`, from the derivatives of those.
fn chain_rule(
    graph: &mut Graph,
    operation: Operation,
    f: NodeId,
    [a, b, _]: [NodeId; 3],
    [da, db, dc]: [NodeId; 3],
) -> NodeId {
    let zero = graph.constant(0.0);
    macro_rules! partials {
        ($($partial:tt),+) => { vec![$(formula!(graph, $partial)),+] };
    }
    let partials = match operation {
        // These select rather than weigh, because the other branch may be NaN.
        If => return formula!(graph, (If a db dc)),
        Min => return formula!(graph, (If (Less a b) da db)),
        Max => return formula!(graph, (If (Less b a) da db)),
        Less | LessOrEqual | Equal | NotEqual | And | Or | Not | Sign | Floor | Ceil | Round => {
            return zero;
        }
        Add => partials!([1.0], [1.0]),
        Subtract => partials!([1.0], [-1.0]),
        Multiply | Chain => partials!(b, a),
        Divide => partials!((Divide [1.0] b), (Negate (Divide f b))),
        Negate => partials!([-1.0]),
        Power | PowerOfConstant => {
            partials!((Multiply b (Power a (Subtract b [1.0]))), (Chain (Log a) f))
        }
        Abs => partials!((Sign a)),
        Mod => partials!([1.0], (Negate (Floor (Divide a b)))),
        Sqrt => partials!((Divide [0.5] f)),
        Hypot => partials!((Chain (Divide [1.0] f) a), (Chain (Divide [1.0] f) b)),
        Exp => partials!(f),
        Log => partials!((Divide [1.0] a)),
        Log2 => partials!((Divide [LOG2_E] a)),
        Log10 => partials!((Divide [LOG10_E] a)),
        Sin => partials!((Cos a)),
        Cos => partials!((Negate (Sin a))),
        Tan => partials!((Add [1.0] (Multiply f f))),
        Asin => partials!((Divide [1.0] (Sqrt (Subtract [1.0] (Multiply a a))))),
        Acos => partials!((Divide [-1.0] (Sqrt (Subtract [1.0] (Multiply a a))))),
        Atan => partials!((Divide [1.0] (Add [1.0] (Multiply a a)))),
        Atan2 => {
            let square = formula!(graph, (Add (Multiply a a) (Multiply b b)));
            partials!((Divide b square), (Negate (Divide a square)))
        }
        Sinh => partials!((Cosh a)),
        Cosh => partials!((Sinh a)),
        Tanh => partials!((Subtract [1.0] (Multiply f f))),
        Erf => partials!((Multiply [FRAC_2_SQRT_PI] (Exp (Negate (Multiply a a))))),
        Erfc => partials!((Multiply [-FRAC_2_SQRT_PI] (Exp (Negate (Multiply a a))))),
    };
    let mut sum = None;
    for (outer, inner) in partials.into_iter().zip([da, db]).filter(|&(_, inner)| inner != zero) {
        let term = graph.apply(Chain, &[outer, inner]);
        sum = Some(sum.map_or(term, |sum| graph.apply(Add, &[sum, term])));
    }
    sum.unwrap_or(zero)
}
