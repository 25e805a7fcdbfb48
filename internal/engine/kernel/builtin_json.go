package kernel

import (
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/engine/kernel/jsondoc"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

var jsonType = types.Type{Kind: sdk.JSON, Collation: types.JSONCollation}

// jsonCall reads the arguments of a JSON function in one row. It keeps the
// first error, and gives harmless values from then on.
type jsonCall struct {
	row
	builtin builtin
	paths   []lastValue[jsondoc.Path]
	err     error
}

// jsonFunction serves a function that is NULL if any argument is, unless it sees NULLs.
func jsonFunction(seesNulls bool, compute func(*jsonCall)) func(builtin) native {
	return func(b builtin) native {
		params := make([]types.Type, len(b.args))
		for i, arg := range b.args {
			if arg.Type().Layout() != types.Bytes {
				params[i] = jsonType
			}
		}
		result := b.textType()
		if b.result.Kind == sdk.JSON || isInteger(b.result) {
			result = b.result
		}
		c := &jsonCall{builtin: b, paths: make([]lastValue[jsondoc.Path], len(b.args))}
		n := b.tryPerRow(result, func(r row) error {
			c.row, c.err = r, nil
			compute(c)
			return c.err
		}, params...)
		if seesNulls {
			return n.seeingNulls()
		}
		return n
	}
}

func (c *jsonCall) check(err error) bool {
	if c.err == nil {
		c.err = err
	}
	return c.err == nil
}

func (c *jsonCall) argType(arg int) types.Type { return c.builtin.args[arg].Type() }

// document reads an argument that is JSON or the text of it.
func (c *jsonCall) document(arg int) *jsondoc.Value {
	switch t := c.argType(arg); {
	case t.Kind == sdk.JSON:
		return c.parsed(arg, jsondoc.ParseStored)
	case t.Collation == types.Binary:
		c.check(binaryIsNotJSON())
	case t.Class() == sdk.ClassString:
		return c.parsed(arg, jsondoc.Parse)
	default:
		c.check(sqlerr.InvalidJSONType.New("Invalid data type for JSON data in argument %d to function %s; a JSON string or JSON type is required.", arg+1, c.builtin.name))
	}
	return &jsondoc.Value{}
}

func (c *jsonCall) parsed(arg int, parse func([]byte) (*jsondoc.Value, error)) *jsondoc.Value {
	v, err := parse(c.text(arg))
	if errors.Is(err, jsondoc.ErrSyntax) {
		err = sqlerr.InvalidJSON.New("Invalid JSON text in argument %d to function %s: %.200q", arg+1, c.builtin.name, c.text(arg))
	}
	if !c.check(err) {
		return &jsondoc.Value{}
	}
	return v
}

// value reads an argument that goes into a document, where a string stays a string.
func (c *jsonCall) value(arg int) *jsondoc.Value {
	switch t := c.argType(arg); {
	case c.isNull(arg):
		return &jsondoc.Value{}
	case t.Class() != sdk.ClassString:
		return c.parsed(arg, jsondoc.ParseStored)
	case t.Collation == types.Binary:
		return jsonScalar(c.args[arg], c.i, t)
	default:
		return jsondoc.NewString(string(c.text(arg)))
	}
}

func (c *jsonCall) path(arg int) jsondoc.Path {
	p, err := c.paths[arg].of(c.text(arg), jsondoc.ParsePath)
	c.check(err)
	return p
}

func (c *jsonCall) singlePath(arg int) jsondoc.Path {
	p := c.path(arg)
	c.check(p.CheckSingle())
	return p
}

// part returns the first argument, or its part at an optional path, which is nil if there is none.
func (c *jsonCall) part(pathArg int) *jsondoc.Value {
	doc := c.document(0)
	if !c.has(pathArg) {
		return doc
	}
	return oneOrArray(c.singlePath(pathArg).Find(doc))
}

func oneOrArray(found []*jsondoc.Value) *jsondoc.Value {
	switch len(found) {
	case 0:
		return nil
	case 1:
		return found[0]
	default:
		return jsondoc.NewArray(found...)
	}
}

// wantsAll reads the argument 'one' or 'all'.
func (c *jsonCall) wantsAll() bool {
	word := strings.ToLower(string(c.text(1)))
	if word != "one" && word != "all" {
		c.check(sqlerr.JSONOneOrAll.New("The oneOrAll argument to %s may take these values: 'one' or 'all'.", c.builtin.name))
	}
	return word == "all"
}

// put gives the row a document, or NULL for nil.
func (c *jsonCall) put(v *jsondoc.Value) {
	if v == nil || !c.check(v.CheckDepth()) {
		c.endText(false)
		return
	}
	c.print(v, (*jsondoc.Value).AppendWithin)
}

// print gives the row one of a document's texts. A document is held as text,
// so one that is too long for that is an error and not NULL, which MySQL makes of it only when it is shown.
func (c *jsonCall) print(v *jsondoc.Value, appendWithin func(*jsondoc.Value, []byte, int) ([]byte, bool)) {
	text, fits := appendWithin(v, c.out.Data, maxStringBytes)
	if !fits {
		c.check(documentTooLarge(c.builtin.name))
	}
	c.out.Data = text
	c.endText(fits)
}

func documentTooLarge(function string) error {
	return sqlerr.ResultTooLarge.New("Result of %s() was larger than max_allowed_packet (%d)", function, maxStringBytes)
}

func (c *jsonCall) putTruth(holds bool) { c.putInt(int64(bit(holds)), true) }

func (c *jsonCall) putString(s string) {
	c.out.Data = append(c.out.Data, s...)
	c.endText(true)
}

func (c *jsonCall) putUnquoted(v *jsondoc.Value) {
	if v.Kind == jsondoc.String {
		c.putString(v.Text)
	} else {
		c.print(v, (*jsondoc.Value).AppendTextWithin)
	}
}

func jsonArray(c *jsonCall) {
	array := jsondoc.NewArray()
	for arg := range c.args {
		array.Items = append(array.Items, c.value(arg))
	}
	c.put(array)
}

func jsonObject(c *jsonCall) {
	members := map[string]*jsondoc.Value{}
	for arg := 0; c.has(arg + 1); arg += 2 {
		if c.isNull(arg) {
			c.check(sqlerr.JSONNullKey.New("JSON documents may not contain NULL member names."))
		} else if c.argType(arg).Collation == types.Binary {
			c.check(binaryIsNotJSON())
		}
		members[string(c.text(arg))] = c.value(arg + 1)
	}
	c.put(jsondoc.NewObject(members))
}

func jsonExtract(c *jsonCall) {
	doc := c.document(0)
	var found []*jsondoc.Value
	for arg := 1; c.has(arg); arg++ {
		found = append(found, c.path(arg).Find(doc)...)
	}
	if len(found) > 0 && (c.has(2) || !c.path(1).IsSingle()) {
		c.put(jsondoc.NewArray(found...))
	} else {
		c.put(oneOrArray(found))
	}
}

// jsonValue is NULL on no match, on several, and on a result that its type cannot hold.
func jsonValue(c *jsonCall) {
	found := c.path(1).Find(c.document(0))
	switch {
	case len(found) != 1:
		c.put(nil)
	case c.builtin.result.Kind == sdk.JSON:
		c.put(found[0])
	default:
		text, fits := []byte(found[0].Text), true
		if found[0].Kind != jsondoc.String {
			text, fits = found[0].AppendTextWithin(nil, maxStringBytes)
		}
		c.write(text)
		c.endText(fits && found[0].Kind != jsondoc.Null && utf8.RuneCount(text) <= c.builtin.result.Length)
	}
}

func jsonKeys(c *jsonCall) {
	v := c.part(1)
	if v == nil || v.Kind != jsondoc.Object {
		c.put(nil)
		return
	}
	keys := jsondoc.NewArray()
	for _, key := range v.Keys {
		keys.Items = append(keys.Items, jsondoc.NewString(key))
	}
	c.put(keys)
}

func jsonLength(c *jsonCall) {
	switch v := c.part(1); {
	case v == nil:
		c.putInt(0, false)
	case v.Kind == jsondoc.Array || v.Kind == jsondoc.Object:
		c.putInt(int64(len(v.Items)), true)
	default:
		c.putInt(1, true)
	}
}

func jsonDepth(c *jsonCall)    { c.putInt(int64(c.document(0).Depth()), true) }
func jsonTypeName(c *jsonCall) { c.putString(c.document(0).TypeName()) }
func jsonOverlaps(c *jsonCall) { c.putTruth(jsondoc.Overlaps(c.document(0), c.document(1))) }
func jsonMemberOf(c *jsonCall) { c.putTruth(jsondoc.MemberOf(c.value(0), c.document(1))) }

func jsonValid(c *jsonCall) {
	c.document(0)
	c.putTruth(c.err == nil)
	if sqlerr.CodeOf(c.err) != sqlerr.JSONTooDeep {
		c.err = nil
	}
}

func jsonPretty(c *jsonCall) { c.print(c.document(0), (*jsondoc.Value).AppendPrettyWithin) }

func jsonCompare(c *jsonCall) { c.putInt(int64(jsondoc.Compare(c.value(0), c.value(1))), true) }

// jsonNullSafeEqual tells NULL from JSON's null.
func jsonNullSafeEqual(c *jsonCall) {
	c.putTruth(c.isNull(0) == c.isNull(1) && jsondoc.Compare(c.value(0), c.value(1)) == 0)
}

func jsonSortKey(c *jsonCall) {
	if key, err := c.document(0).AppendSortKey(c.out.Data); c.check(err) {
		c.out.Data = key
		c.out.EndString()
	}
}

// checkText refuses a first argument that is no text.
func (c *jsonCall) checkText() {
	if t := c.argType(0); t.Class() != sdk.ClassString {
		c.check(sqlerr.IncorrectType.New("Incorrect type for argument 1 in function %s.", c.builtin.name))
	} else if t.Collation == types.Binary {
		c.check(binaryIsNotJSON())
	}
}

func jsonQuote(c *jsonCall) {
	c.checkText()
	c.put(c.value(0))
}

func jsonUnquote(c *jsonCall) {
	s := c.text(0)
	if c.argType(0).Kind == sdk.JSON || len(s) > 1 && s[0] == '"' && s[len(s)-1] == '"' {
		c.putUnquoted(c.document(0))
		return
	}
	c.checkText()
	c.putString(string(s))
}

func jsonContains(c *jsonCall) {
	if target, candidate := c.part(2), c.document(1); target != nil {
		c.putTruth(jsondoc.Contains(target, candidate))
	} else {
		c.putInt(0, false)
	}
}

func jsonContainsPath(c *jsonCall) {
	doc, all, found := c.document(0), c.wantsAll(), 0
	for arg := 2; c.has(arg); arg++ {
		found += bit(len(c.path(arg).Find(doc)) > 0)
	}
	c.putTruth(found == len(c.args)-2 || !all && found > 0)
}

// jsonSearch takes a pattern whose escape character is the backslash, and then its paths.
func jsonSearch(c *jsonCall) {
	doc, all := c.document(0), c.wantsAll()
	var scopes []jsondoc.Path
	for arg := 3; c.has(arg); arg++ {
		scopes = append(scopes, c.path(arg))
	}
	if scopes == nil {
		scopes = []jsondoc.Path{nil}
	}
	like := newWildcards(stringTypeOf(c.argType(2)).Collation)
	like.compile(c.text(2))
	found := jsondoc.Search(doc, scopes, maxStringBytes, func(s string) bool { return like.match([]byte(s)) })
	if !all {
		found = found[:min(len(found), 1)]
	}
	c.put(oneOrArray(found))
}

// jsonEditor serves a function of a document and pairs of a path and a value, which may be NULL.
func jsonEditor(edit func(*jsondoc.Value, jsondoc.Path, *jsondoc.Value) error) func(builtin) native {
	return jsonFunction(true, func(c *jsonCall) {
		if c.isNull(0) {
			c.put(nil)
			return
		}
		doc := c.document(0)
		for arg := 1; doc != nil && c.has(arg+1); arg += 2 {
			if c.isNull(arg) {
				doc = nil
			} else if p, v := c.singlePath(arg), c.value(arg+1); c.err == nil {
				c.check(edit(doc, p, v))
			}
		}
		c.put(doc)
	})
}

func jsonRemove(c *jsonCall) {
	doc := c.document(0)
	for arg := 1; c.has(arg); arg++ {
		c.check(jsondoc.Remove(doc, c.singlePath(arg)))
	}
	c.put(doc)
}

// jsonMerger folds the arguments with merge, to which NULL is nil.
func jsonMerger(merge func(a, b *jsondoc.Value) *jsondoc.Value) func(*jsonCall) {
	return func(c *jsonCall) {
		docs := make([]*jsondoc.Value, len(c.args))
		for arg := range docs {
			if !c.isNull(arg) {
				docs[arg] = c.document(arg)
			}
		}
		for _, doc := range docs[1:] {
			docs[0] = merge(docs[0], doc)
		}
		c.put(docs[0])
	}
}
