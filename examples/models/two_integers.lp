\ Tables and chairs from limited wood and labour: small enough to draw its tree.
Maximize
 profit: 9 tables + 5 chairs
Subject To
 wood: 7 tables + 4 chairs <= 30
 labour: 5 tables + 2 chairs <= 21
General
 tables chairs
End
