package sqlparse

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"vitess.io/vitess/go/vt/sqlparser"
)

func TestShapeOf(t *testing.T) {
	kinds := strings.NewReplacer(
		string([]byte{0, byte(sqlparser.IntVal)}), "<int>", string([]byte{0, byte(sqlparser.DecimalVal)}), "<decimal>",
		string([]byte{0, byte(sqlparser.FloatVal)}), "<float>", string([]byte{0, byte(sqlparser.StrVal)}), "<string>",
	)
	for _, c := range [][2]string{
		{"select a from t where b = 1", `select a from t where b = <int> ["1"]`},
		{`UPDATE t1 SET a=-1.50,b=2e3,c='it''s\n',d="x"`, `UPDATE t1 SET a=-<decimal>,b=<float>,c=<string>,d=<string> ["1.50" "2e3" "it's\n" "x"]`},
		{"(select `1`, 1a, x'01', 0x01, b'1', null, @'v') -- 2", "(select `1`, 1a, x'01', 0x01, b'1', null, @'v') -- 2 []"},
		{"/* 1 */ delete from t limit 2 # 'a'", `/* 1 */ delete from t limit <int> # 'a' ["2"]`},
		{"insert into t values ('\x00')", `insert into t values (<string>) ["\x00"]`},
		{"select 1 /* \x00 */", "none"},
		{"select /* \x00 */ 1", "none"},
		{"select 1.5from t", "none"},
		{"select ?", "none"},
		{"select 'open", "none"},
		{"set @a = 1", "none"},
		{"explain select 1", "none"},
		{"create user a identified by 'secret'", "none"},
		{"", "none"},
	} {
		got := "none"
		if shape, ok := ShapeOf(c[0]); ok {
			var values []string
			for _, l := range shape.Literals {
				values = append(values, l.Val)
			}
			got = fmt.Sprintf("%s %q", kinds.Replace(shape.Text), values)
		}
		if got != c[1] {
			t.Errorf("%q\n got: %s\nwant: %s", c[0], got, c[1])
		}
	}
}

func TestLiteralNodes(t *testing.T) {
	// A dash stands for a literal that has no node of its own.
	for _, c := range [][2]string{
		{"select a from t where b = 1 and c = 1 and d = 'x' limit 1", "1 1 x 1"},
		{"insert into t values (1, 2.0, 3e0) on duplicate key update a = 1900000000", "1 2.0 3e0 1900000000"},
		{"select a from t where cast(b as char(3)) = 'x'", "- x"},
		{"select a from t where b = 'x' 'y' and c = 2", "- - 2"},
		{"select a as 'x' from t where b = date '2024-02-29' and c = 2", "- - 2"},
	} {
		tree, err := Parse(c[0])
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		nodes, inTree := LiteralNodes(c[0], tree), literalsIn(tree)
		for i, node := range nodes {
			if node == nil {
				got = append(got, "-")
				continue
			}
			got = append(got, node.Val)
			if !slices.Contains(inTree, node) || slices.Index(nodes, node) != i {
				t.Errorf("%s: literal %d has no node of its own in the tree", c[0], i)
			}
		}
		if strings.Join(got, " ") != c[1] {
			t.Errorf("%s\n got: %s\nwant: %s", c[0], got, c[1])
		}
	}
}

// In these, I, D, F and S stand for literals of each kind.
var (
	literalsByKind = map[rune][]string{
		'I': {"0", "1", "2", "007", "53", "65536", "1900000000", "1900000001", "9223372036854775808", "18446744073709551616"},
		'D': {"1.5", "1.", ".5", "0.00", "1900000000.0"},
		'F': {"1e0", "1.5E+3", ".5e-1", "1.e1"},
		'S': {`''`, `'a'`, `"a"`, `'it''s'`, `'\\'`, `'a\%'`, `'$.a'`, `'2024-02-29'`, `'1900000000'`, `'é'`, `'?'`, `'*/'`, `'-- '`, "'`'"},
	}
	shapeOperands = []string{
		"I", "D", "F", "S", "a", "t.a", "-I", "- -I", "-D", "+F", "~I", "!I", "(I)", "I+I", "I-D", "I div I", "S S", "_utf8mb4 S", "_binary S", "nS", "binary S",
		"S collate utf8mb4_bin", "date S", "{d S}", "a + interval I day", "a - interval S day_hour", "cast(I as char(I))", "cast(D as decimal(I, I))",
		"convert(S using utf8mb4)", "cast(S as datetime(I))", "a->S", "a->>S", "json_extract(a, S)", "if(I, S, D)", "case I when I then S end", "trim(leading S from S)",
		"substring(S from I for I)", "position(S in S)", "now(I)", "char(I, I)", "(select a from u limit I)", "/* I */ I", "/*!80000 I + */ I", "/*!I*/", "@a", "I.a", "Ia", "a || S",
	}
	shapeStatements = []string{
		"select a from t where X = X", "select a from t where X in (X, X) or a between X and X", "select a from t where X like X escape S",
		"select a from t where not X regexp X order by I limit I, I", "select a from t join u on X < X where X member of (X)", "select X as b from t where X is null",
		"(select a from t where a = X limit I) union select a from u where (a, b) = (X, X) for update", "update t set a = X, b = X where c <=> X",
		"insert into t values (X, X), (X, X) on duplicate key update a = X", "replace t set a = X", "delete from t where a=X limit I",
		"with c as (select a from t where X > X) select group_concat(a separator S) as g from c",
	}
)

// What the plan cache relies on: a statement's tree, given other values in its LiteralNodes, is the tree of the text with those values.
func TestOneShapeHasOneTree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(list []string) string { return list[random.IntN(len(list))] }
	compared := 0
	for range 10_000 {
		pattern := pick(shapeStatements)
		for strings.Contains(pattern, "X") {
			pattern = strings.Replace(pattern, "X", pick(shapeOperands), 1)
		}
		var first, second strings.Builder
		for _, letter := range pattern {
			one, other := string(letter), string(letter)
			if list := literalsByKind[letter]; list != nil {
				one = pick(list)
				other = pick([]string{one, pick(list)})
			}
			first.WriteString(one)
			second.WriteString(other)
		}
		if checkSameTree(t, first.String(), second.String()) {
			compared++
		}
	}
	if compared < 1000 {
		t.Errorf("only %d pairs had one shape", compared)
	}
}

// checkSameTree reports false if the first statement's tree is not meant to serve the second.
func checkSameTree(t *testing.T, first, second string) bool {
	was, ok := ShapeOf(first)
	is, otherOK := ShapeOf(second)
	tree, err := Parse(first)
	if !ok || !otherOK || was.Text != is.Text || err != nil || first == second {
		return false
	}
	for i, node := range LiteralNodes(first, tree) {
		if node != nil {
			*node = is.Literals[i]
		} else if was.Literals[i] != is.Literals[i] {
			return false
		}
	}
	if want, err := Parse(second); err != nil {
		t.Errorf("%s\nhas the shape of\n%s\nand yet %v", second, first, err)
	} else if sqlparser.String(tree) != sqlparser.String(want) {
		t.Errorf("the tree of\n%s\nwith the literals of\n%s\n got: %s\nwant: %s", first, second, sqlparser.String(tree), sqlparser.String(want))
	}
	return true
}
