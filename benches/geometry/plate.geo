// A moulding plate of resin, with a staggered array of copper inserts and of bores for a coolant.
// Cells have the size `size` at the corners of the plate, and a third of it on the circles.
DefineConstant[size = 0.04];
width = 1.8;
height = 1.1;

Point(1) = {0, 0, 0, size};
Point(2) = {width, 0, 0, size};
Point(3) = {width, height, 0, size};
Point(4) = {0, height, 0, size};
For side In {1:4}
  Line(side) = {side, side % 4 + 1};
EndFor
Curve Loop(1) = {1:4};

// From x, y and radius, makes the curves `arcs` and their `loop`.
Macro Ring
  centre = newp;
  Point(centre) = {x, y, 0};
  For k In {0:2}
    Point(centre + 1 + k) = {x + radius * Cos(2 * Pi * k / 3), y + radius * Sin(2 * Pi * k / 3), 0, size / 3};
  EndFor
  arcs() = {};
  For k In {0:2}
    arcs(k) = newc;
    Circle(arcs(k)) = {centre + 1 + k, centre, centre + 1 + (k + 1) % 3};
  EndFor
  loop = newll;
  Curve Loop(loop) = {arcs()};
Return

loops() = {};
bores() = {};
inserts() = {};
For line In {0:3}
  For column In {0:5}
    x = 0.16 + 0.27 * column + 0.13 * (line % 2);
    y = 0.16 + 0.26 * line;
    radius = 0.035 + 0.011 * ((3 * column + 2 * line) % 5);
    Call Ring;
    loops() += loop;
    If ((column + line) % 3 == 0)
      bores() += arcs();
    Else
      insert = news;
      Plane Surface(insert) = {loop};
      inserts() += insert;
    EndIf
  EndFor
EndFor
resin = news;
Plane Surface(resin) = {1, loops()};

Physical Surface("resin") = {resin};
Physical Surface("copper") = {inserts()};
Physical Curve("bores") = {bores()};
Physical Curve("face") = {1};

// Frontal-Delaunay.
Mesh.Algorithm = 6;
