\ The running example of docs/guide/explain.md.
Minimize
 z: -4 x1 + 3 x2
Subject To
 a: x1 - 2 x2 <= 1
 b: 2 x1 + x2 <= 6
End
