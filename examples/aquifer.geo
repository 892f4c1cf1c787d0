// A plan of a strip of land 400 m wide between two rivers.
DefineConstant[ mesh_size = 25 ];  // m
SetFactory("OpenCASCADE");
Rectangle(1) = {-200, -150, 0, 400, 300};
Mesh.MeshSizeMax = mesh_size;

Physical Surface("sand") = {1};
Physical Curve("rivers") = {2, 4};
