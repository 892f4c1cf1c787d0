// A raft of 12 m by 8 m, with a core of 4 m by 3 m in its middle, at the origin.
DefineConstant[ mesh_size = 0.6 ];  // m
SetFactory("OpenCASCADE");
Rectangle(1) = {-2, -1.5, 0, 4, 3};
Rectangle(2) = {-6, -4, 0, 12, 8};
BooleanFragments{ Surface{1, 2}; Delete; }{}
Mesh.MeshSizeMax = mesh_size;

Physical Surface("raft") = {1, 2};
Physical Surface("core") = {1};
Physical Curve("edge") = CombinedBoundary{ Surface{1, 2}; };
