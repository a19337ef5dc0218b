"""How each role is found among the columns, and when that is only a guess."""
