* A small workshop plan that uses every section. workshop.lp is the same model.
NAME          workshop
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 G  orders
 E  balance
 L  shift
 L  night
COLUMNS
    MK        'MARKER'                 'INTORG'
    desks     profit             7.5   wood                 4
    desks     orders               1   shift                3
    open      profit             -12
    MK        'MARKER'                 'INTEND'
    café      profit            4.25   wood               2.5
    café      orders               1   night                1
    stock     balance              1   profit          -1.5e-1
    batch     profit               2   balance             -1
    batch     shift              0.5
RHS
    B         wood              1230   orders               2
    B         balance             -3   shift               40
    B         profit             -50   night                2
RANGES
    R         shift               30
BOUNDS
 UP BND       desks                9
 BV BND       open
 UP BND       café              12.5
 FR BND       stock
 LO BND       batch                5
 SC BND       batch               20
SOS
 S1 either
    café                 1
    batch                2
INDICATORS
 IF night     open                 0
ENDATA
