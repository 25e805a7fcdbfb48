package scalar

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// The rules that the table of functions uses for result types.

func always(t types.Type) resultRule {
	return func([]plan.Expr, claim) types.Type { return t }
}

func digits(n int) resultRule { return always(integerType(n, false)) }

func bytesOf(length int) resultRule { return always(stringType(length, binaryClaim)) }

func textOf(length int) resultRule {
	return func(_ []plan.Expr, c claim) types.Type { return stringType(length, c) }
}

func lengthOf(e plan.Expr) int { return textLength(e.Type()) }

func byteLengthOf(e plan.Expr) int {
	if isString(e) {
		return lengthOf(e) * bytesPerChar(e.Type().Collation)
	}
	return lengthOf(e)
}

// countOr returns an integer argument that is a constant, or else the fallback.
func countOr(arg plan.Expr, fallback int) int {
	if v, ok := valueOf(arg); ok && (v.Int >= 0 || !arg.Type().Unsigned) {
		return int(min(max(v.Int, 0), maxTextLength))
	}
	return fallback
}

// product multiplies lengths without overflow.
func product(x, y int) int { return int(min(float64(x)*float64(y), maxTextLength)) }

// sameText is no longer than the first argument.
func sameText(args []plan.Expr, c claim) types.Type { return stringType(lengthOf(args[0]), c) }

// cutText is no longer than the first argument, nor than argument i says.
func cutText(i int) resultRule {
	return func(args []plan.Expr, c claim) types.Type {
		length := lengthOf(args[0])
		if i < len(args) {
			length = min(length, countOr(args[i], length))
		}
		return stringType(length, c)
	}
}

// countedText is as long as argument i says.
func countedText(i int) resultRule {
	return func(args []plan.Expr, c claim) types.Type { return stringType(countOr(args[i], maxTextLength), c) }
}

func joinedText(args []plan.Expr, c claim) types.Type {
	length := 0
	for _, arg := range args {
		if isString(arg) {
			length += lengthOf(arg)
		}
	}
	return stringType(length, c)
}

func separatedText(args []plan.Expr, c claim) types.Type {
	return stringType(joinedText(args[1:], c).Length+product(lengthOf(args[0]), len(args)-2), c)
}

func listedText(args []plan.Expr, c claim) types.Type {
	return stringType(joinedText(args, c).Length+len(args)-2, c)
}

func quotedText(args []plan.Expr, c claim) types.Type {
	return stringType(max(2*lengthOf(args[0])+2, len("NULL")), c)
}

func soundexText(args []plan.Expr, c claim) types.Type {
	return stringType(max(lengthOf(args[0]), 4), c)
}

func chosenText(args []plan.Expr, c claim) types.Type {
	return stringType(largest(args[1:], textLength), c)
}

func repeatedText(args []plan.Expr, c claim) types.Type {
	return stringType(product(lengthOf(args[0]), countOr(args[1], maxTextLength)), c)
}

func replacedText(args []plan.Expr, c claim) types.Type {
	return stringType(product(lengthOf(args[0]), max(lengthOf(args[2]), 1)), c)
}

// formattedText allows for the longest that a specifier of two characters can become.
func formattedText(args []plan.Expr, c claim) types.Type {
	return stringType(product(lengthOf(args[1]), 10), c)
}

func hexText(args []plan.Expr, c claim) types.Type {
	return stringType(max(2*byteLengthOf(args[0]), 16), c)
}

func base64Text(args []plan.Expr, c claim) types.Type {
	encoded := (byteLengthOf(args[0]) + 2) / 3 * 4
	return stringType(encoded+encoded/76, c) // a line break follows each 76 characters
}

// decodedBytes has a byte for each 8/bits characters of the first argument.
func decodedBytes(bits int) resultRule {
	return func(args []plan.Expr, _ claim) types.Type {
		return stringType((lengthOf(args[0])*bits+7)/8, binaryClaim)
	}
}

func charBytes(args []plan.Expr, _ claim) types.Type { return stringType(4*len(args), binaryClaim) }

// timeLike is a TIME with the decimals of argument i.
func timeLike(i int) resultRule {
	return func(args []plan.Expr, _ claim) types.Type { return timeType(secondScale(args[i])) }
}

func datetimeLike(args []plan.Expr, _ claim) types.Type { return datetimeType(secondScale(args[0])) }
