package scalar

import (
	"strings"

	"vitess.io/vitess/go/mysql/collations"
	"vitess.io/vitess/go/mysql/collations/charset"
	"vitess.io/vitess/go/mysql/collations/colldata"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// claim is a collation and how firmly an expression holds to it.
type claim struct {
	collation    *types.Collation
	coercibility types.Coercibility
}

var (
	binaryClaim = claim{types.Binary, types.Coercible}
	// systemClaim is that of the server's own strings, such as UUID().
	systemClaim = claim{types.CollationByID(collations.CollationUtf8mb3ID), types.Coercible}
)

func (c claim) String() string {
	names := [...]string{"EXPLICIT", "NONE", "IMPLICIT", "SYSCONST", "COERCIBLE", "NUMERIC", "IGNORABLE"}
	return "(" + c.collation.Name() + "," + names[c.coercibility-types.Explicit] + ")"
}

func (b *Binder) connectionClaim() claim { return claim{b.Collation, types.Coercible} }

func (b *Binder) claimOf(e plan.Expr) claim {
	switch t := e.Type(); {
	case isString(e), isJSON(e):
		return claim{t.Collation, t.Coercibility}
	case isNullType(e):
		return claim{types.Binary, types.Ignorable}
	case t.Kind == sdk.Bit:
		return claim{types.Binary, types.Implicit}
	default:
		return claim{b.Collation, types.Numeric}
	}
}

// mergeClaims returns the collation under which some operands meet. It is
// Conflicted if they can be joined into one string but not compared.
func (b *Binder) mergeClaims(operation string, exprs ...plan.Expr) (claim, error) {
	merged := b.claimOf(exprs[0])
	for _, e := range exprs[1:] {
		winner, ok := merged.meet(b.claimOf(e))
		if !ok {
			return claim{}, errCollationMix(merged, b.claimOf(e), operation)
		}
		merged = winner
	}
	for _, e := range exprs {
		own := b.claimOf(e)
		if v, ok := valueOf(e); ok && !convertible([]byte(v.Bytes), own.collation, merged.collation) {
			return claim{}, errCollationMix(merged, own, operation)
		}
	}
	if merged.coercibility == types.Numeric {
		merged.coercibility = types.Coercible
	}
	return merged, nil
}

// convertible reports whether s loses nothing by a change of collation.
func convertible(s []byte, from, to *types.Collation) bool {
	switch from {
	case to:
		return true
	case types.Binary:
		_, ok := to.Decode(s)
		return ok
	default:
		return to.Holds(s)
	}
}

// toComparableStrings converts operands to the one collation that compares them.
func (b *Binder) toComparableStrings(operation string, exprs ...plan.Expr) ([]plan.Expr, error) {
	merged, err := b.comparisonClaim(operation, exprs...)
	if err != nil {
		return nil, err
	}
	return mapped(exprs, func(e plan.Expr) plan.Expr { return b.toStringAs(e, merged) }), nil
}

func (b *Binder) comparisonClaim(operation string, exprs ...plan.Expr) (claim, error) {
	merged, err := b.mergeClaims(operation, exprs...)
	if err == nil && merged.coercibility == types.Conflicted {
		err = errCollationMix(b.claimOf(exprs[0]), b.claimOf(exprs[len(exprs)-1]), operation)
	}
	return merged, err
}

// meet applies the rules of "Collation Coercibility in Expressions" in MySQL's manual.
func (c claim) meet(other claim) (claim, bool) {
	if other.coercibility < c.coercibility {
		c, other = other, c
	}
	mine, theirs := c.collation, other.collation
	sameCharset := mine.Charset() == theirs.Charset()
	switch {
	case mine == theirs, mine == types.Binary:
		return c, true
	case c.coercibility < other.coercibility:
		return c, sameCharset || theirs == types.Binary || other.coercibility >= types.SystemConstant || breadth(mine) > breadth(theirs) || isUnicode(mine)
	case theirs == types.Binary, breadth(theirs) > breadth(mine):
		return other, true
	case !sameCharset:
		return c, breadth(mine) > breadth(theirs)
	case c.coercibility == types.Explicit:
		return c, false
	case isBinarySort(mine) && isBinarySort(theirs):
		return c, false
	case isBinarySort(mine):
		return c, true
	case isBinarySort(theirs):
		return other, true
	default:
		bin, err := types.LookupCollation(mine.Charset() + "_bin")
		return claim{bin, types.Conflicted}, err == nil
	}
}

// breadth ranks character sets so that each holds all of any that ranks lower.
func breadth(c *types.Collation) int {
	switch {
	case c.Charset() == "ascii":
		return 0
	case !isUnicode(c):
		return 1
	case !charsetOf(c).SupportsSupplementaryChars():
		return 2
	default:
		return 3
	}
}

func isUnicode(c *types.Collation) bool    { return charset.IsUnicode(charsetOf(c)) }
func isBinarySort(c *types.Collation) bool { return strings.HasSuffix(c.Name(), "_bin") }
func bytesPerChar(c *types.Collation) int  { return charsetOf(c).MaxWidth() }

func charsetOf(c *types.Collation) charset.Charset { return colldata.Lookup(c.ID()).Charset() }

func defaultCollation(charsetName string) (*types.Collation, error) {
	name := strings.ToLower(strings.Trim(charsetName, "'`"))
	if c := types.CollationByID(collations.MySQL8().DefaultCollationForCharset(name)); c != nil {
		return c, nil
	}
	return nil, sqlerr.UnknownCharset.New("Unknown character set: '%s'", name)
}

func (b *Binder) bindCollate(node *sqlparser.CollateExpr) (plan.Expr, error) {
	collation, err := types.LookupCollation(strings.Trim(node.Collation, "'`"))
	if err != nil {
		return nil, err
	}
	e, err := b.Bind(node.Expr)
	if err != nil {
		return nil, err
	}
	if own := b.claimOf(e); own.coercibility != types.Numeric && own.collation.Charset() != collation.Charset() {
		return nil, sqlerr.CollationMismatch.New("COLLATION '%s' is not valid for CHARACTER SET '%s'", collation.Name(), own.collation.Charset())
	}
	return b.retype(e, stringType(textLength(e.Type()), claim{collation, types.Explicit})), nil
}

func errCollationMix(x, y claim, operation string) error {
	return sqlerr.IllegalCollationMix.New("Illegal mix of collations %s and %s for operation '%s'", x, y, operation)
}
