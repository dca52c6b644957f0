\ Capacitated facility location with single sourcing; the data are made up.
\ Choose which of the warehouses A to N to open, and serve each of 36 shops from exactly one of them.
\ open_A is 1 if warehouse A is opened, and serve_A07 is 1 if it serves shop 7.

Minimize
 cost: 1110 open_A + 780 open_B + 1080 open_C + 890 open_D + 1090 open_E + 980 open_F + 780 open_G
   + 1010 open_H + 990 open_I + 1170 open_J + 960 open_K + 800 open_L + 790 open_M + 1150 open_N
   + 185 serve_A01 + 89 serve_A02 + 208 serve_A03 + 76 serve_A04 + 35 serve_A05 + 85 serve_A06 + 235 serve_A07
   + 119 serve_A08 + 32 serve_A09 + 234 serve_A10 + 148 serve_A11 + 130 serve_A12 + 42 serve_A13
   + 139 serve_A14 + 32 serve_A15 + 129 serve_A16 + 229 serve_A17 + 344 serve_A18 + 160 serve_A19
   + 325 serve_A20 + 21 serve_A21 + 145 serve_A22 + 96 serve_A23 + 279 serve_A24 + 126 serve_A25
   + 203 serve_A26 + 268 serve_A27 + 43 serve_A28 + 255 serve_A29 + 63 serve_A30 + 59 serve_A31
   + 174 serve_A32 + 86 serve_A33 + 184 serve_A34 + 109 serve_A35 + 55 serve_A36 + 169 serve_B01
   + 86 serve_B02 + 75 serve_B03 + 54 serve_B04 + 39 serve_B05 + 43 serve_B06 + 265 serve_B07 + 188 serve_B08
   + 112 serve_B09 + 236 serve_B10 + 171 serve_B11 + 107 serve_B12 + 131 serve_B13 + 53 serve_B14
   + 80 serve_B15 + 113 serve_B16 + 192 serve_B17 + 361 serve_B18 + 244 serve_B19 + 312 serve_B20
   + 97 serve_B21 + 245 serve_B22 + 150 serve_B23 + 329 serve_B24 + 31 serve_B25 + 275 serve_B26
   + 318 serve_B27 + 46 serve_B28 + 210 serve_B29 + 72 serve_B30 + 64 serve_B31 + 126 serve_B32
   + 100 serve_B33 + 147 serve_B34 + 170 serve_B35 + 10 serve_B36 + 110 serve_C01 + 54 serve_C02
   + 84 serve_C03 + 79 serve_C04 + 29 serve_C05 + 38 serve_C06 + 212 serve_C07 + 168 serve_C08 + 111 serve_C09
   + 199 serve_C10 + 144 serve_C11 + 81 serve_C12 + 128 serve_C13 + 117 serve_C14 + 77 serve_C15
   + 74 serve_C16 + 139 serve_C17 + 284 serve_C18 + 227 serve_C19 + 257 serve_C20 + 112 serve_C21
   + 222 serve_C22 + 123 serve_C23 + 280 serve_C24 + 24 serve_C25 + 233 serve_C26 + 252 serve_C27
   + 66 serve_C28 + 158 serve_C29 + 104 serve_C30 + 47 serve_C31 + 102 serve_C32 + 83 serve_C33
   + 106 serve_C34 + 134 serve_C35 + 15 serve_C36 + 174 serve_D01 + 100 serve_D02 + 303 serve_D03
   + 195 serve_D04 + 60 serve_D05 + 110 serve_D06 + 138 serve_D07 + 16 serve_D08 + 134 serve_D09
   + 172 serve_D10 + 83 serve_D11 + 121 serve_D12 + 70 serve_D13 + 298 serve_D14 + 105 serve_D15
   + 123 serve_D16 + 209 serve_D17 + 231 serve_D18 + 70 serve_D19 + 253 serve_D20 + 138 serve_D21
   + 19 serve_D22 + 51 serve_D23 + 150 serve_D24 + 209 serve_D25 + 69 serve_D26 + 149 serve_D27
   + 109 serve_D28 + 235 serve_D29 + 177 serve_D30 + 104 serve_D31 + 181 serve_D32 + 47 serve_D33
   + 176 serve_D34 + 130 serve_D35 + 90 serve_D36 + 178 serve_E01 + 142 serve_E02 + 298 serve_E03
   + 306 serve_E04 + 102 serve_E05 + 90 serve_E06 + 156 serve_E07 + 202 serve_E08 + 293 serve_E09
   + 62 serve_E10 + 91 serve_E11 + 38 serve_E12 + 234 serve_E13 + 417 serve_E14 + 218 serve_E15
   + 112 serve_E16 + 94 serve_E17 + 164 serve_E18 + 257 serve_E19 + 41 serve_E20 + 278 serve_E21
   + 285 serve_E22 + 189 serve_E23 + 190 serve_E24 + 248 serve_E25 + 233 serve_E26 + 237 serve_E27
   + 174 serve_E28 + 80 serve_E29 + 290 serve_E30 + 176 serve_E31 + 85 serve_E32 + 57 serve_E33 + 81 serve_E34
   + 302 serve_E35 + 105 serve_E36 + 159 serve_F01 + 106 serve_F02 + 91 serve_F03 + 180 serve_F04
   + 69 serve_F05 + 16 serve_F06 + 254 serve_F07 + 227 serve_F08 + 214 serve_F09 + 196 serve_F10
   + 163 serve_F11 + 63 serve_F12 + 202 serve_F13 + 225 serve_F14 + 156 serve_F15 + 99 serve_F16
   + 127 serve_F17 + 319 serve_F18 + 291 serve_F19 + 241 serve_F20 + 198 serve_F21 + 307 serve_F22
   + 190 serve_F23 + 322 serve_F24 + 107 serve_F25 + 302 serve_F26 + 324 serve_F27 + 110 serve_F28
   + 127 serve_F29 + 183 serve_F30 + 117 serve_F31 + 53 serve_F32 + 97 serve_F33 + 87 serve_F34
   + 248 serve_F35 + 44 serve_F36 + 254 serve_G01 + 155 serve_G02 + 387 serve_G03 + 272 serve_G04
   + 93 serve_G05 + 137 serve_G06 + 185 serve_G07 + 45 serve_G08 + 209 serve_G09 + 185 serve_G10
   + 90 serve_G11 + 149 serve_G12 + 117 serve_G13 + 395 serve_G14 + 164 serve_G15 + 174 serve_G16
   + 270 serve_G17 + 296 serve_G18 + 22 serve_G19 + 287 serve_G20 + 195 serve_G21 + 70 serve_G22
   + 115 serve_G23 + 156 serve_G24 + 283 serve_G25 + 109 serve_G26 + 227 serve_G27 + 142 serve_G28
   + 293 serve_G29 + 236 serve_G30 + 160 serve_G31 + 218 serve_G32 + 55 serve_G33 + 225 serve_G34
   + 231 serve_G35 + 121 serve_G36 + 123 serve_H01 + 69 serve_H02 + 62 serve_H03 + 107 serve_H04
   + 42 serve_H05 + 27 serve_H06 + 227 serve_H07 + 188 serve_H08 + 143 serve_H09 + 201 serve_H10
   + 151 serve_H11 + 76 serve_H12 + 151 serve_H13 + 140 serve_H14 + 101 serve_H15 + 80 serve_H16
   + 134 serve_H17 + 297 serve_H18 + 248 serve_H19 + 255 serve_H20 + 138 serve_H21 + 250 serve_H22
   + 145 serve_H23 + 296 serve_H24 + 40 serve_H25 + 257 serve_H26 + 276 serve_H27 + 77 serve_H28
   + 148 serve_H29 + 124 serve_H30 + 69 serve_H31 + 88 serve_H32 + 89 serve_H33 + 99 serve_H34 + 170 serve_H35
   + 18 serve_H36 + 171 serve_I01 + 123 serve_I02 + 152 serve_I03 + 229 serve_I04 + 84 serve_I05
   + 35 serve_I06 + 248 serve_I07 + 238 serve_I08 + 253 serve_I09 + 174 serve_I10 + 157 serve_I11
   + 46 serve_I12 + 227 serve_I13 + 294 serve_I14 + 186 serve_I15 + 105 serve_I16 + 109 serve_I17
   + 301 serve_I18 + 303 serve_I19 + 205 serve_I20 + 235 serve_I21 + 325 serve_I22 + 205 serve_I23
   + 312 serve_I24 + 155 serve_I25 + 308 serve_I26 + 326 serve_I27 + 135 serve_I28 + 98 serve_I29
   + 225 serve_I30 + 143 serve_I31 + 21 serve_I32 + 94 serve_I33 + 72 serve_I34 + 284 serve_I35 + 64 serve_I36
   + 139 serve_J01 + 116 serve_J02 + 238 serve_J03 + 261 serve_J04 + 87 serve_J05 + 69 serve_J06
   + 160 serve_J07 + 198 serve_J08 + 258 serve_J09 + 98 serve_J10 + 104 serve_J11 + 10 serve_J12
   + 216 serve_J13 + 355 serve_J14 + 190 serve_J15 + 84 serve_J16 + 51 serve_J17 + 171 serve_J18
   + 258 serve_J19 + 93 serve_J20 + 248 serve_J21 + 277 serve_J22 + 174 serve_J23 + 214 serve_J24
   + 200 serve_J25 + 235 serve_J26 + 229 serve_J27 + 153 serve_J28 + 28 serve_J29 + 254 serve_J30
   + 148 serve_J31 + 56 serve_J32 + 63 serve_J33 + 41 serve_J34 + 264 serve_J35 + 85 serve_J36 + 151 serve_K01
   + 83 serve_K02 + 273 serve_K03 + 168 serve_K04 + 48 serve_K05 + 100 serve_K06 + 135 serve_K07
   + 37 serve_K08 + 107 serve_K09 + 173 serve_K10 + 88 serve_K11 + 113 serve_K12 + 58 serve_K13
   + 263 serve_K14 + 84 serve_K15 + 107 serve_K16 + 193 serve_K17 + 223 serve_K18 + 90 serve_K19
   + 249 serve_K20 + 118 serve_K21 + 43 serve_K22 + 31 serve_K23 + 162 serve_K24 + 182 serve_K25
   + 79 serve_K26 + 140 serve_K27 + 97 serve_K28 + 219 serve_K29 + 156 serve_K30 + 84 serve_K31
   + 170 serve_K32 + 49 serve_K33 + 162 serve_K34 + 95 serve_K35 + 80 serve_K36 + 101 serve_L01 + 90 serve_L02
   + 267 serve_L03 + 237 serve_L04 + 71 serve_L05 + 86 serve_L06 + 51 serve_L07 + 129 serve_L08
   + 209 serve_L09 + 76 serve_L10 + 50 serve_L11 + 51 serve_L12 + 166 serve_L13 + 340 serve_L14
   + 155 serve_L15 + 66 serve_L16 + 78 serve_L17 + 22 serve_L18 + 183 serve_L19 + 90 serve_L20 + 211 serve_L21
   + 186 serve_L22 + 110 serve_L23 + 110 serve_L24 + 200 serve_L25 + 127 serve_L26 + 94 serve_L27
   + 140 serve_L28 + 93 serve_L29 + 231 serve_L30 + 123 serve_L31 + 107 serve_L32 + 28 serve_L33
   + 76 serve_L34 + 192 serve_L35 + 87 serve_L36 + 133 serve_M01 + 79 serve_M02 + 278 serve_M03
   + 187 serve_M04 + 53 serve_M05 + 99 serve_M06 + 95 serve_M07 + 41 serve_M08 + 132 serve_M09 + 147 serve_M10
   + 67 serve_M11 + 101 serve_M12 + 85 serve_M13 + 287 serve_M14 + 101 serve_M15 + 95 serve_M16
   + 169 serve_M17 + 171 serve_M18 + 97 serve_M19 + 213 serve_M20 + 143 serve_M21 + 61 serve_M22
   + 32 serve_M23 + 123 serve_M24 + 189 serve_M25 + 42 serve_M26 + 89 serve_M27 + 109 serve_M28
   + 194 serve_M29 + 177 serve_M30 + 92 serve_M31 + 159 serve_M32 + 36 serve_M33 + 145 serve_M34
   + 109 serve_M35 + 83 serve_M36 + 200 serve_N01 + 103 serve_N02 + 266 serve_N03 + 136 serve_N04
   + 49 serve_N05 + 102 serve_N06 + 215 serve_N07 + 80 serve_N08 + 76 serve_N09 + 223 serve_N10
   + 131 serve_N11 + 137 serve_N12 + 8 serve_N13 + 219 serve_N14 + 65 serve_N15 + 140 serve_N16
   + 242 serve_N17 + 327 serve_N18 + 113 serve_N19 + 319 serve_N20 + 72 serve_N21 + 91 serve_N22
   + 80 serve_N23 + 243 serve_N24 + 175 serve_N25 + 164 serve_N26 + 243 serve_N27 + 72 serve_N28
   + 269 serve_N29 + 114 serve_N30 + 84 serve_N31 + 190 serve_N32 + 76 serve_N33 + 198 serve_N34
   + 120 serve_N35 + 76 serve_N36

Subject To
\ Each shop has one warehouse.
 shop_01: serve_A01 + serve_B01 + serve_C01 + serve_D01 + serve_E01 + serve_F01 + serve_G01 + serve_H01
   + serve_I01 + serve_J01 + serve_K01 + serve_L01 + serve_M01 + serve_N01 = 1
 shop_02: serve_A02 + serve_B02 + serve_C02 + serve_D02 + serve_E02 + serve_F02 + serve_G02 + serve_H02
   + serve_I02 + serve_J02 + serve_K02 + serve_L02 + serve_M02 + serve_N02 = 1
 shop_03: serve_A03 + serve_B03 + serve_C03 + serve_D03 + serve_E03 + serve_F03 + serve_G03 + serve_H03
   + serve_I03 + serve_J03 + serve_K03 + serve_L03 + serve_M03 + serve_N03 = 1
 shop_04: serve_A04 + serve_B04 + serve_C04 + serve_D04 + serve_E04 + serve_F04 + serve_G04 + serve_H04
   + serve_I04 + serve_J04 + serve_K04 + serve_L04 + serve_M04 + serve_N04 = 1
 shop_05: serve_A05 + serve_B05 + serve_C05 + serve_D05 + serve_E05 + serve_F05 + serve_G05 + serve_H05
   + serve_I05 + serve_J05 + serve_K05 + serve_L05 + serve_M05 + serve_N05 = 1
 shop_06: serve_A06 + serve_B06 + serve_C06 + serve_D06 + serve_E06 + serve_F06 + serve_G06 + serve_H06
   + serve_I06 + serve_J06 + serve_K06 + serve_L06 + serve_M06 + serve_N06 = 1
 shop_07: serve_A07 + serve_B07 + serve_C07 + serve_D07 + serve_E07 + serve_F07 + serve_G07 + serve_H07
   + serve_I07 + serve_J07 + serve_K07 + serve_L07 + serve_M07 + serve_N07 = 1
 shop_08: serve_A08 + serve_B08 + serve_C08 + serve_D08 + serve_E08 + serve_F08 + serve_G08 + serve_H08
   + serve_I08 + serve_J08 + serve_K08 + serve_L08 + serve_M08 + serve_N08 = 1
 shop_09: serve_A09 + serve_B09 + serve_C09 + serve_D09 + serve_E09 + serve_F09 + serve_G09 + serve_H09
   + serve_I09 + serve_J09 + serve_K09 + serve_L09 + serve_M09 + serve_N09 = 1
 shop_10: serve_A10 + serve_B10 + serve_C10 + serve_D10 + serve_E10 + serve_F10 + serve_G10 + serve_H10
   + serve_I10 + serve_J10 + serve_K10 + serve_L10 + serve_M10 + serve_N10 = 1
 shop_11: serve_A11 + serve_B11 + serve_C11 + serve_D11 + serve_E11 + serve_F11 + serve_G11 + serve_H11
   + serve_I11 + serve_J11 + serve_K11 + serve_L11 + serve_M11 + serve_N11 = 1
 shop_12: serve_A12 + serve_B12 + serve_C12 + serve_D12 + serve_E12 + serve_F12 + serve_G12 + serve_H12
   + serve_I12 + serve_J12 + serve_K12 + serve_L12 + serve_M12 + serve_N12 = 1
 shop_13: serve_A13 + serve_B13 + serve_C13 + serve_D13 + serve_E13 + serve_F13 + serve_G13 + serve_H13
   + serve_I13 + serve_J13 + serve_K13 + serve_L13 + serve_M13 + serve_N13 = 1
 shop_14: serve_A14 + serve_B14 + serve_C14 + serve_D14 + serve_E14 + serve_F14 + serve_G14 + serve_H14
   + serve_I14 + serve_J14 + serve_K14 + serve_L14 + serve_M14 + serve_N14 = 1
 shop_15: serve_A15 + serve_B15 + serve_C15 + serve_D15 + serve_E15 + serve_F15 + serve_G15 + serve_H15
   + serve_I15 + serve_J15 + serve_K15 + serve_L15 + serve_M15 + serve_N15 = 1
 shop_16: serve_A16 + serve_B16 + serve_C16 + serve_D16 + serve_E16 + serve_F16 + serve_G16 + serve_H16
   + serve_I16 + serve_J16 + serve_K16 + serve_L16 + serve_M16 + serve_N16 = 1
 shop_17: serve_A17 + serve_B17 + serve_C17 + serve_D17 + serve_E17 + serve_F17 + serve_G17 + serve_H17
   + serve_I17 + serve_J17 + serve_K17 + serve_L17 + serve_M17 + serve_N17 = 1
 shop_18: serve_A18 + serve_B18 + serve_C18 + serve_D18 + serve_E18 + serve_F18 + serve_G18 + serve_H18
   + serve_I18 + serve_J18 + serve_K18 + serve_L18 + serve_M18 + serve_N18 = 1
 shop_19: serve_A19 + serve_B19 + serve_C19 + serve_D19 + serve_E19 + serve_F19 + serve_G19 + serve_H19
   + serve_I19 + serve_J19 + serve_K19 + serve_L19 + serve_M19 + serve_N19 = 1
 shop_20: serve_A20 + serve_B20 + serve_C20 + serve_D20 + serve_E20 + serve_F20 + serve_G20 + serve_H20
   + serve_I20 + serve_J20 + serve_K20 + serve_L20 + serve_M20 + serve_N20 = 1
 shop_21: serve_A21 + serve_B21 + serve_C21 + serve_D21 + serve_E21 + serve_F21 + serve_G21 + serve_H21
   + serve_I21 + serve_J21 + serve_K21 + serve_L21 + serve_M21 + serve_N21 = 1
 shop_22: serve_A22 + serve_B22 + serve_C22 + serve_D22 + serve_E22 + serve_F22 + serve_G22 + serve_H22
   + serve_I22 + serve_J22 + serve_K22 + serve_L22 + serve_M22 + serve_N22 = 1
 shop_23: serve_A23 + serve_B23 + serve_C23 + serve_D23 + serve_E23 + serve_F23 + serve_G23 + serve_H23
   + serve_I23 + serve_J23 + serve_K23 + serve_L23 + serve_M23 + serve_N23 = 1
 shop_24: serve_A24 + serve_B24 + serve_C24 + serve_D24 + serve_E24 + serve_F24 + serve_G24 + serve_H24
   + serve_I24 + serve_J24 + serve_K24 + serve_L24 + serve_M24 + serve_N24 = 1
 shop_25: serve_A25 + serve_B25 + serve_C25 + serve_D25 + serve_E25 + serve_F25 + serve_G25 + serve_H25
   + serve_I25 + serve_J25 + serve_K25 + serve_L25 + serve_M25 + serve_N25 = 1
 shop_26: serve_A26 + serve_B26 + serve_C26 + serve_D26 + serve_E26 + serve_F26 + serve_G26 + serve_H26
   + serve_I26 + serve_J26 + serve_K26 + serve_L26 + serve_M26 + serve_N26 = 1
 shop_27: serve_A27 + serve_B27 + serve_C27 + serve_D27 + serve_E27 + serve_F27 + serve_G27 + serve_H27
   + serve_I27 + serve_J27 + serve_K27 + serve_L27 + serve_M27 + serve_N27 = 1
 shop_28: serve_A28 + serve_B28 + serve_C28 + serve_D28 + serve_E28 + serve_F28 + serve_G28 + serve_H28
   + serve_I28 + serve_J28 + serve_K28 + serve_L28 + serve_M28 + serve_N28 = 1
 shop_29: serve_A29 + serve_B29 + serve_C29 + serve_D29 + serve_E29 + serve_F29 + serve_G29 + serve_H29
   + serve_I29 + serve_J29 + serve_K29 + serve_L29 + serve_M29 + serve_N29 = 1
 shop_30: serve_A30 + serve_B30 + serve_C30 + serve_D30 + serve_E30 + serve_F30 + serve_G30 + serve_H30
   + serve_I30 + serve_J30 + serve_K30 + serve_L30 + serve_M30 + serve_N30 = 1
 shop_31: serve_A31 + serve_B31 + serve_C31 + serve_D31 + serve_E31 + serve_F31 + serve_G31 + serve_H31
   + serve_I31 + serve_J31 + serve_K31 + serve_L31 + serve_M31 + serve_N31 = 1
 shop_32: serve_A32 + serve_B32 + serve_C32 + serve_D32 + serve_E32 + serve_F32 + serve_G32 + serve_H32
   + serve_I32 + serve_J32 + serve_K32 + serve_L32 + serve_M32 + serve_N32 = 1
 shop_33: serve_A33 + serve_B33 + serve_C33 + serve_D33 + serve_E33 + serve_F33 + serve_G33 + serve_H33
   + serve_I33 + serve_J33 + serve_K33 + serve_L33 + serve_M33 + serve_N33 = 1
 shop_34: serve_A34 + serve_B34 + serve_C34 + serve_D34 + serve_E34 + serve_F34 + serve_G34 + serve_H34
   + serve_I34 + serve_J34 + serve_K34 + serve_L34 + serve_M34 + serve_N34 = 1
 shop_35: serve_A35 + serve_B35 + serve_C35 + serve_D35 + serve_E35 + serve_F35 + serve_G35 + serve_H35
   + serve_I35 + serve_J35 + serve_K35 + serve_L35 + serve_M35 + serve_N35 = 1
 shop_36: serve_A36 + serve_B36 + serve_C36 + serve_D36 + serve_E36 + serve_F36 + serve_G36 + serve_H36
   + serve_I36 + serve_J36 + serve_K36 + serve_L36 + serve_M36 + serve_N36 = 1
\ The demand of a warehouse's shops fits its capacity, which is zero unless it is open.
 capacity_A: 38 serve_A01 + 24 serve_A02 + 36 serve_A03 + 34 serve_A04 + 14 serve_A05 + 12 serve_A06
   + 37 serve_A07 + 25 serve_A08 + 34 serve_A09 + 23 serve_A10 + 19 serve_A11 + 16 serve_A12 + 25 serve_A13
   + 43 serve_A14 + 26 serve_A15 + 25 serve_A16 + 33 serve_A17 + 50 serve_A18 + 26 serve_A19 + 34 serve_A20
   + 28 serve_A21 + 34 serve_A22 + 28 serve_A23 + 36 serve_A24 + 32 serve_A25 + 37 serve_A26 + 49 serve_A27
   + 16 serve_A28 + 33 serve_A29 + 28 serve_A30 + 24 serve_A31 + 19 serve_A32 + 12 serve_A33 + 26 serve_A34
   + 43 serve_A35 + 13 serve_A36 - 150 open_A <= 0
 capacity_B: 38 serve_B01 + 24 serve_B02 + 36 serve_B03 + 34 serve_B04 + 14 serve_B05 + 12 serve_B06
   + 37 serve_B07 + 25 serve_B08 + 34 serve_B09 + 23 serve_B10 + 19 serve_B11 + 16 serve_B12 + 25 serve_B13
   + 43 serve_B14 + 26 serve_B15 + 25 serve_B16 + 33 serve_B17 + 50 serve_B18 + 26 serve_B19 + 34 serve_B20
   + 28 serve_B21 + 34 serve_B22 + 28 serve_B23 + 36 serve_B24 + 32 serve_B25 + 37 serve_B26 + 49 serve_B27
   + 16 serve_B28 + 33 serve_B29 + 28 serve_B30 + 24 serve_B31 + 19 serve_B32 + 12 serve_B33 + 26 serve_B34
   + 43 serve_B35 + 13 serve_B36 - 85 open_B <= 0
 capacity_C: 38 serve_C01 + 24 serve_C02 + 36 serve_C03 + 34 serve_C04 + 14 serve_C05 + 12 serve_C06
   + 37 serve_C07 + 25 serve_C08 + 34 serve_C09 + 23 serve_C10 + 19 serve_C11 + 16 serve_C12 + 25 serve_C13
   + 43 serve_C14 + 26 serve_C15 + 25 serve_C16 + 33 serve_C17 + 50 serve_C18 + 26 serve_C19 + 34 serve_C20
   + 28 serve_C21 + 34 serve_C22 + 28 serve_C23 + 36 serve_C24 + 32 serve_C25 + 37 serve_C26 + 49 serve_C27
   + 16 serve_C28 + 33 serve_C29 + 28 serve_C30 + 24 serve_C31 + 19 serve_C32 + 12 serve_C33 + 26 serve_C34
   + 43 serve_C35 + 13 serve_C36 - 125 open_C <= 0
 capacity_D: 38 serve_D01 + 24 serve_D02 + 36 serve_D03 + 34 serve_D04 + 14 serve_D05 + 12 serve_D06
   + 37 serve_D07 + 25 serve_D08 + 34 serve_D09 + 23 serve_D10 + 19 serve_D11 + 16 serve_D12 + 25 serve_D13
   + 43 serve_D14 + 26 serve_D15 + 25 serve_D16 + 33 serve_D17 + 50 serve_D18 + 26 serve_D19 + 34 serve_D20
   + 28 serve_D21 + 34 serve_D22 + 28 serve_D23 + 36 serve_D24 + 32 serve_D25 + 37 serve_D26 + 49 serve_D27
   + 16 serve_D28 + 33 serve_D29 + 28 serve_D30 + 24 serve_D31 + 19 serve_D32 + 12 serve_D33 + 26 serve_D34
   + 43 serve_D35 + 13 serve_D36 - 92 open_D <= 0
 capacity_E: 38 serve_E01 + 24 serve_E02 + 36 serve_E03 + 34 serve_E04 + 14 serve_E05 + 12 serve_E06
   + 37 serve_E07 + 25 serve_E08 + 34 serve_E09 + 23 serve_E10 + 19 serve_E11 + 16 serve_E12 + 25 serve_E13
   + 43 serve_E14 + 26 serve_E15 + 25 serve_E16 + 33 serve_E17 + 50 serve_E18 + 26 serve_E19 + 34 serve_E20
   + 28 serve_E21 + 34 serve_E22 + 28 serve_E23 + 36 serve_E24 + 32 serve_E25 + 37 serve_E26 + 49 serve_E27
   + 16 serve_E28 + 33 serve_E29 + 28 serve_E30 + 24 serve_E31 + 19 serve_E32 + 12 serve_E33 + 26 serve_E34
   + 43 serve_E35 + 13 serve_E36 - 142 open_E <= 0
 capacity_F: 38 serve_F01 + 24 serve_F02 + 36 serve_F03 + 34 serve_F04 + 14 serve_F05 + 12 serve_F06
   + 37 serve_F07 + 25 serve_F08 + 34 serve_F09 + 23 serve_F10 + 19 serve_F11 + 16 serve_F12 + 25 serve_F13
   + 43 serve_F14 + 26 serve_F15 + 25 serve_F16 + 33 serve_F17 + 50 serve_F18 + 26 serve_F19 + 34 serve_F20
   + 28 serve_F21 + 34 serve_F22 + 28 serve_F23 + 36 serve_F24 + 32 serve_F25 + 37 serve_F26 + 49 serve_F27
   + 16 serve_F28 + 33 serve_F29 + 28 serve_F30 + 24 serve_F31 + 19 serve_F32 + 12 serve_F33 + 26 serve_F34
   + 43 serve_F35 + 13 serve_F36 - 124 open_F <= 0
 capacity_G: 38 serve_G01 + 24 serve_G02 + 36 serve_G03 + 34 serve_G04 + 14 serve_G05 + 12 serve_G06
   + 37 serve_G07 + 25 serve_G08 + 34 serve_G09 + 23 serve_G10 + 19 serve_G11 + 16 serve_G12 + 25 serve_G13
   + 43 serve_G14 + 26 serve_G15 + 25 serve_G16 + 33 serve_G17 + 50 serve_G18 + 26 serve_G19 + 34 serve_G20
   + 28 serve_G21 + 34 serve_G22 + 28 serve_G23 + 36 serve_G24 + 32 serve_G25 + 37 serve_G26 + 49 serve_G27
   + 16 serve_G28 + 33 serve_G29 + 28 serve_G30 + 24 serve_G31 + 19 serve_G32 + 12 serve_G33 + 26 serve_G34
   + 43 serve_G35 + 13 serve_G36 - 77 open_G <= 0
 capacity_H: 38 serve_H01 + 24 serve_H02 + 36 serve_H03 + 34 serve_H04 + 14 serve_H05 + 12 serve_H06
   + 37 serve_H07 + 25 serve_H08 + 34 serve_H09 + 23 serve_H10 + 19 serve_H11 + 16 serve_H12 + 25 serve_H13
   + 43 serve_H14 + 26 serve_H15 + 25 serve_H16 + 33 serve_H17 + 50 serve_H18 + 26 serve_H19 + 34 serve_H20
   + 28 serve_H21 + 34 serve_H22 + 28 serve_H23 + 36 serve_H24 + 32 serve_H25 + 37 serve_H26 + 49 serve_H27
   + 16 serve_H28 + 33 serve_H29 + 28 serve_H30 + 24 serve_H31 + 19 serve_H32 + 12 serve_H33 + 26 serve_H34
   + 43 serve_H35 + 13 serve_H36 - 140 open_H <= 0
 capacity_I: 38 serve_I01 + 24 serve_I02 + 36 serve_I03 + 34 serve_I04 + 14 serve_I05 + 12 serve_I06
   + 37 serve_I07 + 25 serve_I08 + 34 serve_I09 + 23 serve_I10 + 19 serve_I11 + 16 serve_I12 + 25 serve_I13
   + 43 serve_I14 + 26 serve_I15 + 25 serve_I16 + 33 serve_I17 + 50 serve_I18 + 26 serve_I19 + 34 serve_I20
   + 28 serve_I21 + 34 serve_I22 + 28 serve_I23 + 36 serve_I24 + 32 serve_I25 + 37 serve_I26 + 49 serve_I27
   + 16 serve_I28 + 33 serve_I29 + 28 serve_I30 + 24 serve_I31 + 19 serve_I32 + 12 serve_I33 + 26 serve_I34
   + 43 serve_I35 + 13 serve_I36 - 148 open_I <= 0
 capacity_J: 38 serve_J01 + 24 serve_J02 + 36 serve_J03 + 34 serve_J04 + 14 serve_J05 + 12 serve_J06
   + 37 serve_J07 + 25 serve_J08 + 34 serve_J09 + 23 serve_J10 + 19 serve_J11 + 16 serve_J12 + 25 serve_J13
   + 43 serve_J14 + 26 serve_J15 + 25 serve_J16 + 33 serve_J17 + 50 serve_J18 + 26 serve_J19 + 34 serve_J20
   + 28 serve_J21 + 34 serve_J22 + 28 serve_J23 + 36 serve_J24 + 32 serve_J25 + 37 serve_J26 + 49 serve_J27
   + 16 serve_J28 + 33 serve_J29 + 28 serve_J30 + 24 serve_J31 + 19 serve_J32 + 12 serve_J33 + 26 serve_J34
   + 43 serve_J35 + 13 serve_J36 - 145 open_J <= 0
 capacity_K: 38 serve_K01 + 24 serve_K02 + 36 serve_K03 + 34 serve_K04 + 14 serve_K05 + 12 serve_K06
   + 37 serve_K07 + 25 serve_K08 + 34 serve_K09 + 23 serve_K10 + 19 serve_K11 + 16 serve_K12 + 25 serve_K13
   + 43 serve_K14 + 26 serve_K15 + 25 serve_K16 + 33 serve_K17 + 50 serve_K18 + 26 serve_K19 + 34 serve_K20
   + 28 serve_K21 + 34 serve_K22 + 28 serve_K23 + 36 serve_K24 + 32 serve_K25 + 37 serve_K26 + 49 serve_K27
   + 16 serve_K28 + 33 serve_K29 + 28 serve_K30 + 24 serve_K31 + 19 serve_K32 + 12 serve_K33 + 26 serve_K34
   + 43 serve_K35 + 13 serve_K36 - 116 open_K <= 0
 capacity_L: 38 serve_L01 + 24 serve_L02 + 36 serve_L03 + 34 serve_L04 + 14 serve_L05 + 12 serve_L06
   + 37 serve_L07 + 25 serve_L08 + 34 serve_L09 + 23 serve_L10 + 19 serve_L11 + 16 serve_L12 + 25 serve_L13
   + 43 serve_L14 + 26 serve_L15 + 25 serve_L16 + 33 serve_L17 + 50 serve_L18 + 26 serve_L19 + 34 serve_L20
   + 28 serve_L21 + 34 serve_L22 + 28 serve_L23 + 36 serve_L24 + 32 serve_L25 + 37 serve_L26 + 49 serve_L27
   + 16 serve_L28 + 33 serve_L29 + 28 serve_L30 + 24 serve_L31 + 19 serve_L32 + 12 serve_L33 + 26 serve_L34
   + 43 serve_L35 + 13 serve_L36 - 78 open_L <= 0
 capacity_M: 38 serve_M01 + 24 serve_M02 + 36 serve_M03 + 34 serve_M04 + 14 serve_M05 + 12 serve_M06
   + 37 serve_M07 + 25 serve_M08 + 34 serve_M09 + 23 serve_M10 + 19 serve_M11 + 16 serve_M12 + 25 serve_M13
   + 43 serve_M14 + 26 serve_M15 + 25 serve_M16 + 33 serve_M17 + 50 serve_M18 + 26 serve_M19 + 34 serve_M20
   + 28 serve_M21 + 34 serve_M22 + 28 serve_M23 + 36 serve_M24 + 32 serve_M25 + 37 serve_M26 + 49 serve_M27
   + 16 serve_M28 + 33 serve_M29 + 28 serve_M30 + 24 serve_M31 + 19 serve_M32 + 12 serve_M33 + 26 serve_M34
   + 43 serve_M35 + 13 serve_M36 - 83 open_M <= 0
 capacity_N: 38 serve_N01 + 24 serve_N02 + 36 serve_N03 + 34 serve_N04 + 14 serve_N05 + 12 serve_N06
   + 37 serve_N07 + 25 serve_N08 + 34 serve_N09 + 23 serve_N10 + 19 serve_N11 + 16 serve_N12 + 25 serve_N13
   + 43 serve_N14 + 26 serve_N15 + 25 serve_N16 + 33 serve_N17 + 50 serve_N18 + 26 serve_N19 + 34 serve_N20
   + 28 serve_N21 + 34 serve_N22 + 28 serve_N23 + 36 serve_N24 + 32 serve_N25 + 37 serve_N26 + 49 serve_N27
   + 16 serve_N28 + 33 serve_N29 + 28 serve_N30 + 24 serve_N31 + 19 serve_N32 + 12 serve_N33 + 26 serve_N34
   + 43 serve_N35 + 13 serve_N36 - 147 open_N <= 0

Binary
 open_A open_B open_C open_D open_E open_F open_G open_H open_I open_J open_K open_L open_M open_N serve_A01
 serve_A02 serve_A03 serve_A04 serve_A05 serve_A06 serve_A07 serve_A08 serve_A09 serve_A10 serve_A11 serve_A12
 serve_A13 serve_A14 serve_A15 serve_A16 serve_A17 serve_A18 serve_A19 serve_A20 serve_A21 serve_A22 serve_A23
 serve_A24 serve_A25 serve_A26 serve_A27 serve_A28 serve_A29 serve_A30 serve_A31 serve_A32 serve_A33 serve_A34
 serve_A35 serve_A36 serve_B01 serve_B02 serve_B03 serve_B04 serve_B05 serve_B06 serve_B07 serve_B08 serve_B09
 serve_B10 serve_B11 serve_B12 serve_B13 serve_B14 serve_B15 serve_B16 serve_B17 serve_B18 serve_B19 serve_B20
 serve_B21 serve_B22 serve_B23 serve_B24 serve_B25 serve_B26 serve_B27 serve_B28 serve_B29 serve_B30 serve_B31
 serve_B32 serve_B33 serve_B34 serve_B35 serve_B36 serve_C01 serve_C02 serve_C03 serve_C04 serve_C05 serve_C06
 serve_C07 serve_C08 serve_C09 serve_C10 serve_C11 serve_C12 serve_C13 serve_C14 serve_C15 serve_C16 serve_C17
 serve_C18 serve_C19 serve_C20 serve_C21 serve_C22 serve_C23 serve_C24 serve_C25 serve_C26 serve_C27 serve_C28
 serve_C29 serve_C30 serve_C31 serve_C32 serve_C33 serve_C34 serve_C35 serve_C36 serve_D01 serve_D02 serve_D03
 serve_D04 serve_D05 serve_D06 serve_D07 serve_D08 serve_D09 serve_D10 serve_D11 serve_D12 serve_D13 serve_D14
 serve_D15 serve_D16 serve_D17 serve_D18 serve_D19 serve_D20 serve_D21 serve_D22 serve_D23 serve_D24 serve_D25
 serve_D26 serve_D27 serve_D28 serve_D29 serve_D30 serve_D31 serve_D32 serve_D33 serve_D34 serve_D35 serve_D36
 serve_E01 serve_E02 serve_E03 serve_E04 serve_E05 serve_E06 serve_E07 serve_E08 serve_E09 serve_E10 serve_E11
 serve_E12 serve_E13 serve_E14 serve_E15 serve_E16 serve_E17 serve_E18 serve_E19 serve_E20 serve_E21 serve_E22
 serve_E23 serve_E24 serve_E25 serve_E26 serve_E27 serve_E28 serve_E29 serve_E30 serve_E31 serve_E32 serve_E33
 serve_E34 serve_E35 serve_E36 serve_F01 serve_F02 serve_F03 serve_F04 serve_F05 serve_F06 serve_F07 serve_F08
 serve_F09 serve_F10 serve_F11 serve_F12 serve_F13 serve_F14 serve_F15 serve_F16 serve_F17 serve_F18 serve_F19
 serve_F20 serve_F21 serve_F22 serve_F23 serve_F24 serve_F25 serve_F26 serve_F27 serve_F28 serve_F29 serve_F30
 serve_F31 serve_F32 serve_F33 serve_F34 serve_F35 serve_F36 serve_G01 serve_G02 serve_G03 serve_G04 serve_G05
 serve_G06 serve_G07 serve_G08 serve_G09 serve_G10 serve_G11 serve_G12 serve_G13 serve_G14 serve_G15 serve_G16
 serve_G17 serve_G18 serve_G19 serve_G20 serve_G21 serve_G22 serve_G23 serve_G24 serve_G25 serve_G26 serve_G27
 serve_G28 serve_G29 serve_G30 serve_G31 serve_G32 serve_G33 serve_G34 serve_G35 serve_G36 serve_H01 serve_H02
 serve_H03 serve_H04 serve_H05 serve_H06 serve_H07 serve_H08 serve_H09 serve_H10 serve_H11 serve_H12 serve_H13
 serve_H14 serve_H15 serve_H16 serve_H17 serve_H18 serve_H19 serve_H20 serve_H21 serve_H22 serve_H23 serve_H24
 serve_H25 serve_H26 serve_H27 serve_H28 serve_H29 serve_H30 serve_H31 serve_H32 serve_H33 serve_H34 serve_H35
 serve_H36 serve_I01 serve_I02 serve_I03 serve_I04 serve_I05 serve_I06 serve_I07 serve_I08 serve_I09 serve_I10
 serve_I11 serve_I12 serve_I13 serve_I14 serve_I15 serve_I16 serve_I17 serve_I18 serve_I19 serve_I20 serve_I21
 serve_I22 serve_I23 serve_I24 serve_I25 serve_I26 serve_I27 serve_I28 serve_I29 serve_I30 serve_I31 serve_I32
 serve_I33 serve_I34 serve_I35 serve_I36 serve_J01 serve_J02 serve_J03 serve_J04 serve_J05 serve_J06 serve_J07
 serve_J08 serve_J09 serve_J10 serve_J11 serve_J12 serve_J13 serve_J14 serve_J15 serve_J16 serve_J17 serve_J18
 serve_J19 serve_J20 serve_J21 serve_J22 serve_J23 serve_J24 serve_J25 serve_J26 serve_J27 serve_J28 serve_J29
 serve_J30 serve_J31 serve_J32 serve_J33 serve_J34 serve_J35 serve_J36 serve_K01 serve_K02 serve_K03 serve_K04
 serve_K05 serve_K06 serve_K07 serve_K08 serve_K09 serve_K10 serve_K11 serve_K12 serve_K13 serve_K14 serve_K15
 serve_K16 serve_K17 serve_K18 serve_K19 serve_K20 serve_K21 serve_K22 serve_K23 serve_K24 serve_K25 serve_K26
 serve_K27 serve_K28 serve_K29 serve_K30 serve_K31 serve_K32 serve_K33 serve_K34 serve_K35 serve_K36 serve_L01
 serve_L02 serve_L03 serve_L04 serve_L05 serve_L06 serve_L07 serve_L08 serve_L09 serve_L10 serve_L11 serve_L12
 serve_L13 serve_L14 serve_L15 serve_L16 serve_L17 serve_L18 serve_L19 serve_L20 serve_L21 serve_L22 serve_L23
 serve_L24 serve_L25 serve_L26 serve_L27 serve_L28 serve_L29 serve_L30 serve_L31 serve_L32 serve_L33 serve_L34
 serve_L35 serve_L36 serve_M01 serve_M02 serve_M03 serve_M04 serve_M05 serve_M06 serve_M07 serve_M08 serve_M09
 serve_M10 serve_M11 serve_M12 serve_M13 serve_M14 serve_M15 serve_M16 serve_M17 serve_M18 serve_M19 serve_M20
 serve_M21 serve_M22 serve_M23 serve_M24 serve_M25 serve_M26 serve_M27 serve_M28 serve_M29 serve_M30 serve_M31
 serve_M32 serve_M33 serve_M34 serve_M35 serve_M36 serve_N01 serve_N02 serve_N03 serve_N04 serve_N05 serve_N06
 serve_N07 serve_N08 serve_N09 serve_N10 serve_N11 serve_N12 serve_N13 serve_N14 serve_N15 serve_N16 serve_N17
 serve_N18 serve_N19 serve_N20 serve_N21 serve_N22 serve_N23 serve_N24 serve_N25 serve_N26 serve_N27 serve_N28
 serve_N29 serve_N30 serve_N31 serve_N32 serve_N33 serve_N34 serve_N35 serve_N36
End
