package layout

import (
	"math/big"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// term is an expression restated for a node.
type term struct {
	// value gives what a column of the expression's type would store. A computed
	// decimal that may not fit an int64 is a DECIMAL of scale 0 instead.
	value sdk.Expr
	// key is what a string is compared by; it is nil for a string that has none.
	key sdk.Expr
	// digits bounds an integer or an unscaled decimal.
	digits int
	// constant is set for a decimal literal, whose form follows that of the operands beside it.
	constant *types.Int256
}

func (t term) compared(class sdk.Class) sdk.Expr {
	if class == sdk.ClassString {
		return t.key
	}
	return t.value
}

func (t term) class() sdk.Class { return t.value.ResultType().Class() }

// integerDigits goes by the kind alone, since a declared length is only a display width.
var integerDigits = map[sdk.Kind]int{sdk.TinyInt: 3, sdk.SmallInt: 5, sdk.MediumInt: 8, sdk.Int: 10, sdk.Year: 4}

const bigIntDigits = 19

func columnTerm(value Column, key *Column, table int, nullable bool) term {
	ref := value.Ref(table)
	ref.Type.Nullable = nullable
	t := term{value: ref, digits: value.Declared.Length}
	if value.fill != nil {
		t.value = value.Read(table)
	}
	if value.Declared.Kind != sdk.Decimal {
		if t.digits = integerDigits[value.Declared.Kind]; t.digits == 0 {
			t.digits = bigIntDigits
		}
	}
	if key != nil {
		ref := key.Ref(table)
		ref.Type.Nullable = nullable
		t.key = ref
	}
	return t
}

func literalTerm(l *sdk.Literal) (term, error) {
	t, err := types.FromSDK(l.Type)
	if l.Type.Class() == sdk.ClassDecimal {
		t, err = types.Decimal(l.Type.Length, l.Type.Scale), nil // a constant may be longer than any column
	}
	if err != nil {
		return term{}, err
	}
	if l.Null {
		null := &sdk.Literal{Null: true, Type: storedType(types.Type{Kind: t.Kind})}
		null.Type.Nullable = true
		return term{value: null, key: null}, nil
	}
	v, err := types.ParseValue(l.Text, t)
	switch t.Class() {
	case sdk.ClassFloat:
		return term{value: floatLiteral(v.Float)}, err
	case sdk.ClassString, sdk.ClassJSON:
		return term{value: Bytes([]byte(v.Bytes)), key: Bytes(appendKey(nil, t.Collation, []byte(v.Bytes)))}, err
	case sdk.ClassDecimal:
		return decimalConstant(v.Decimal), err
	default:
		value := Int(v.Int ^ unsignedBias(t))
		return term{value: value, digits: len(value.Text)}, err
	}
}

func decimalConstant(x types.Int256) term {
	if narrow, ok := x.Int64(); ok {
		value := Int(narrow)
		return term{value: value, digits: len(value.Text), constant: &x}
	}
	text := x.Big(new(big.Int)).String()
	return term{value: &sdk.Literal{Text: text, Type: wholeDecimal(len(text))}, digits: len(text), constant: &x}
}

func wholeDecimal(digits int) sdk.Type {
	return sdk.Type{Kind: sdk.Decimal, Length: max(digits, narrowDigits+1), Nullable: true}
}
