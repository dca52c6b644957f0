NAME          TWO WORDS
ROWS
 N  ALL COST
 G  MIN 1
 E  MIX 2
COLUMNS
    ORE 1     ALL COST          2.D0   MIN 1               1.
              MIX 2              -1.
    ORE 2     ALL COST            5.   MIN 1               1.
RHS
              MIN 1               9.   MIX 2              -3.
RANGES
    RNG 1     MIX 2              -1.
BOUNDS
 MI BND 1     ORE 1
 UP BND 1     ORE 1               4.
ENDATA
