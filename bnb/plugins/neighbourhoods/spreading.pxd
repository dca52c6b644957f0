cpdef object spread_from(object seeds, object columns, object rows, object counted, int wanted, int seed)
