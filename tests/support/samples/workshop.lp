\Problem name: workshop
Maximize
 profit: 7.5 desks - 12 open + 4.25 café - 1.5e-1 stock
   + 2 batch + 50
Subject To
 wood: 4 desks + 2.5 café <= 1230
 orders: desks + café >= 2
 balance: stock - batch = -3
 shift: 10 <= 3 desks + 0.5 batch <= 40 \ hours
 night: open = 0 -> café <= 2
Bounds
 desks <= 9
 0 <= café <= 12.5
 stock free
 5 <= batch <= 20
Generals
 desks
Binaries
 open
Semi-Continuous
 batch
SOS
 either: S1:: café:1 batch:2
End
