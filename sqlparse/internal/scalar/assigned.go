package scalar

import "github.com/headgate-db/headgate/internal/plan"

// IsHexLiteral reports whether e is a hexadecimal or bit literal, which is a number to a numeric column and a string to any other.
func IsHexLiteral(e plan.Expr) bool { return isDual(e) }
