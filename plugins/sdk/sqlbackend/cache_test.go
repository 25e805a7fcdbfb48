package sqlbackend

import (
	"strconv"
	"testing"

	"github.com/headgate-db/headgate/plugins/sdk"
)

func TestShapesThatDoNotRepeatEvictNothing(t *testing.T) {
	c, hot, kept := newShapeCache(), []byte("hot"), &rendering{}
	c.offer(hot, kept)
	c.offer(hot, kept)
	for i := range 20 * maxCachedShapes {
		c.offer([]byte(strconv.Itoa(i)), &rendering{})
	}
	if len(c.renderings) != 1 || c.get(hot) != kept {
		t.Fatalf("the cache has %d shapes, want only the one that repeats", len(c.renderings))
	}
	for i := range 20 * maxCachedShapes {
		key := []byte(strconv.Itoa(i))
		c.offer(key, &rendering{})
		c.offer(key, &rendering{})
		if c.get(hot) != kept || len(c.renderings) > maxCachedShapes {
			t.Fatalf("after %d shapes that came twice, the cache has %d, or lacks the one in use", i+1, len(c.renderings))
		}
	}
}

func TestAShapeHasAllButItsArguments(t *testing.T) {
	integer, text := sdk.Type{Kind: sdk.BigInt}, sdk.Type{Kind: sdk.VarChar, Collation: "utf8mb4_bin"}
	where := func(op sdk.Op, column string, typ sdk.Type, value string) *sdk.Fragment {
		args := []sdk.Expr{&sdk.ColumnRef{Name: column, Type: typ}, &sdk.Literal{Text: value, Type: typ}}
		return &sdk.Fragment{From: &sdk.TableRef{Name: "t"}, Where: []sdk.Expr{&sdk.Call{Op: op, Args: args, Type: integer}}}
	}
	key := func(f *sdk.Fragment) string {
		var s shape
		if !s.ofFragment(f) {
			t.Fatal("a short fragment has no shape")
		}
		return string(s.key)
	}
	if key(where(sdk.OpEq, "a", integer, "1")) != key(where(sdk.OpEq, "a", integer, "-1000")) {
		t.Error("an integer's value is part of the shape")
	}
	limited, selecting := where(sdk.OpEq, "a", integer, "1"), where(sdk.OpEq, "a", integer, "1")
	limited.Limit, selecting.Select = new(int64(0)), selecting.Where
	seen := map[string]int{}
	for i, f := range []*sdk.Fragment{
		where(sdk.OpEq, "a", integer, "1"), where(sdk.OpLt, "a", integer, "1"), where(sdk.OpEq, "b", integer, "1"),
		where(sdk.OpEq, "a", text, "1"), where(sdk.OpEq, "a", text, "2"), limited, selecting,
	} {
		if other, same := seen[key(f)]; same {
			t.Errorf("fragments %d and %d have one shape", other, i)
		}
		seen[key(f)] = i
	}

	var s shape
	if s.ofFragment(where(sdk.OpEq, "a", integer, "1 OR 1")) || s.ofFragment(where(sdk.OpEq, "a", text, string(make([]byte, 2*maxKeyLength)))) {
		t.Error("a malformed or a long fragment has a shape")
	}
	// The one allocation is that of the argument, which drivers take in an interface.
	f := where(sdk.OpEq, "a", integer, "1000")
	if got := testing.AllocsPerRun(100, func() { s.arguments = s.arguments[:0]; s.ofFragment(f) }); got > 1 {
		t.Errorf("taking a fragment apart allocates %v times", got)
	}
}
