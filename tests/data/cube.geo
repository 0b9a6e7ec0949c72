// The unit cube in two halves. Make cube.msh with: gmsh -3 cube.geo
SetFactory("OpenCASCADE");
Mesh.MshFileVersion = 4.1;

Box(1) = {0, 0, 0, 0.5, 1, 1};
Box(2) = {0.5, 0, 0, 0.5, 1, 1};
Coherence;
MeshSize{PointsOf{Volume{:};}} = 0.6;

lo = -0.01;
hi = 1.01;
Physical Surface("xmin", 1) = Surface In BoundingBox{lo, lo, lo, 0.01, hi, hi};
Physical Surface("xmax", 2) = Surface In BoundingBox{0.99, lo, lo, hi, hi, hi};
Physical Surface("ymin", 3) = Surface In BoundingBox{lo, lo, lo, hi, 0.01, hi};
Physical Surface("ymax", 4) = Surface In BoundingBox{lo, 0.99, lo, hi, hi, hi};
Physical Surface("zmin", 5) = Surface In BoundingBox{lo, lo, lo, hi, hi, 0.01};
Physical Surface("zmax", 6) = Surface In BoundingBox{lo, lo, 0.99, hi, hi, hi};
Physical Surface("middle", 7) = Surface In BoundingBox{0.49, lo, lo, 0.51, hi, hi};
Physical Volume("left", 11) = {1};
Physical Volume("right", 12) = {2};
