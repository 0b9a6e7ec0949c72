// Two aquifers with an aquitard between them, in a valley 6 km long and 56 m deep, with a river along one side.
// In plan, cells have the size `size`, and a tenth of it at a well. Each stratum has `sheets` layers of cells or twice that.
DefineConstant[size = 300, sheets = 2];

east() = {0, 3100, 6000, 5700, 2600, 200};
north() = {300, 0, 700, 3300, 3700, 2900};
For corner In {1:6}
  Point(corner) = {east(corner - 1), north(corner - 1), 0, size};
EndFor
For side In {1:6}
  Line(side) = {side, side % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Point(7) = {3400, 1900, 0, size / 10};
Point{7} In Surface{1};

// An extrusion lists its top, its volume and then its sides.
lower() = Extrude{0, 0, 28}{Surface{1}; Layers{2 * sheets};};
middle() = Extrude{0, 0, 4}{Surface{lower(0)}; Layers{sheets};};
upper() = Extrude{0, 0, 24}{Surface{middle(0)}; Layers{2 * sheets};};

Physical Volume("confined") = {lower(1)};
Physical Volume("aquitard") = {middle(1)};
Physical Volume("unconfined") = {upper(1)};
Physical Surface("river") = {upper(2), upper(3)};
Physical Surface("recharge") = {upper(0)};

// Frontal-Delaunay.
Mesh.Algorithm = 6;
