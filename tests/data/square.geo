// The unit square in two halves. Make square.msh with: gmsh -2 square.geo -format msh22
// and square-partitioned.msh with:
//   gmsh -2 square.geo -part 2 -part_ghosts -format msh41 -o square-partitioned.msh
h = 0.34;

Point(1) = {0, 0, 0, h};
Point(2) = {0.5, 0, 0, 0.6 * h};
Point(3) = {1, 0, 0, h};
Point(4) = {1, 1, 0, h};
Point(5) = {0.5, 1, 0, h};
Point(6) = {0, 1, 0, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {2, 3, 4, -7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Curve("xmin", 1) = {6};
Physical Curve("xmax", 2) = {3};
Physical Curve("ymin", 3) = {1, 2};
Physical Curve("ymax", 4) = {4, 5};
Physical Curve("middle", 7) = {7};
Physical Surface("left", 11) = {1};
Physical Surface("right", 12) = {2};
