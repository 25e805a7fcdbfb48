package files

import (
	"strings"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// node is a field of a Parquet schema. A column that is more than one leaf reads as JSON.
type node struct {
	name     string
	repeated bool
	// An entry has the node if its definition level is at least definition, and
	// continues a repeated node if its repetition level is repetition.
	definition, repetition int16
	children               []*node
	// leaves has all that are under the node.
	leaves []*leaf
	// wrapper marks a group that stands for its one child, and entries the repeated pairs of a map.
	wrapper, entries bool
}

func parquetColumns(s *schema.Schema) []*node {
	leaves := 0
	var build func(field schema.Node, parent *node) *node
	build = func(field schema.Node, parent *node) *node {
		n := &node{name: field.Name(), repeated: field.RepetitionType() == parquet.Repetitions.Repeated, definition: parent.definition, repetition: parent.repetition}
		if field.RepetitionType() != parquet.Repetitions.Required {
			n.definition++
		}
		if n.repeated {
			n.repetition++
		}
		group, ok := field.(*schema.GroupNode)
		if !ok {
			n.leaves, leaves = []*leaf{newLeaf(leaves, s.Column(leaves))}, leaves+1
			return n
		}
		for i := range group.NumFields() {
			child := build(group.Field(i), n)
			n.children, n.leaves = append(n.children, child), append(n.leaves, child.leaves...)
		}
		n.unwrap(field.ConvertedType())
		return n
	}
	columns := make([]*node, s.Root().NumFields())
	for i := range columns {
		columns[i] = build(s.Root().Field(i), &node{})
	}
	return columns
}

// comparability limits the text that stands for an interval, or for a decimal beyond MySQL's.
func (n *node) comparability() sdk.Comparable {
	if n.typ().Kind == sdk.Text {
		switch n.leaves[0].logical.(type) {
		case schema.IntervalLogicalType: // whose months, days and milliseconds Parquet does not convert
			return sdk.EqualityOnly
		case *schema.DecimalLogicalType:
			return sdk.Incomparable
		}
	}
	return sdk.FullyComparable
}

// unwrap marks the groups that the format puts around the elements of a list or a map.
func (n *node) unwrap(annotation schema.ConvertedType) {
	if len(n.children) != 1 || !n.children[0].repeated {
		return
	}
	switch child := n.children[0]; annotation {
	case schema.ConvertedTypes.List:
		// Under these names, older writers made the repeated group itself the element.
		n.wrapper = true
		child.wrapper = child.wrapper || len(child.children) == 1 && child.name != "array" && !strings.HasSuffix(child.name, "_tuple")
	case schema.ConvertedTypes.Map, schema.ConvertedTypes.MapKeyValue:
		n.wrapper, child.entries = true, len(child.children) == 2
	}
}

func (n *node) flat() bool { return n.children == nil && !n.repeated }

func (n *node) typ() sdk.Type {
	if n.flat() {
		return n.leaves[0].typ
	}
	return sdk.Type{Kind: sdk.JSON, Nullable: true}
}

func (n *node) start(group *file.RowGroupReader) (err error) {
	for _, l := range n.leaves {
		if l.chunk, err = group.Column(l.index); err != nil {
			return err
		}
		l.entry, l.entries = 0, 0
	}
	return nil
}

// absent reports whether the next entry lacks the node, and passes over it if so.
func (n *node) absent() (bool, error) {
	for _, l := range n.leaves {
		if err := l.need(); err != nil {
			return false, err
		}
	}
	if first := n.leaves[0]; first.definition[first.entry] >= n.definition {
		return false, nil
	}
	for _, l := range n.leaves {
		l.entry++
	}
	return true, nil
}

// write writes the column's value in the next row.
func (n *node) write(w *sdk.Writer) error {
	if !n.flat() {
		text, err := n.json()
		if text == jsonNull {
			w.Null()
		} else {
			w.String(text)
		}
		return err
	}
	absent, err := n.absent()
	if absent {
		w.Null()
	} else if err == nil {
		n.leaves[0].take(w)
	}
	return err
}

// json reads the node's next value.
func (n *node) json() (string, error) {
	var elements []string
	members := map[string]string{}
	for {
		absent, err := n.absent()
		switch {
		case err != nil:
			return "", err
		case !n.repeated && absent:
			return jsonNull, nil
		case !n.repeated:
			return n.element()
		case absent:
		case n.entries:
			err = n.addEntry(members)
		default:
			var element string
			element, err = n.element()
			elements = append(elements, element)
		}
		first, more := n.leaves[0], false
		if err == nil && !absent {
			more, err = first.more()
		}
		if err != nil || !more || first.repetition[first.entry] < n.repetition {
			if n.entries {
				return jsonObject(members), err
			}
			return "[" + strings.Join(elements, ", ") + "]", err
		}
	}
}

// element reads one occurrence of the node, which is there.
func (n *node) element() (_ string, err error) {
	switch {
	case n.children == nil:
		value := jsonValue{typ: n.leaves[0].typ}
		n.leaves[0].take(&value)
		return value.text, value.err
	case n.wrapper:
		return n.children[0].json()
	}
	members := map[string]string{}
	for _, child := range n.children {
		if members[child.name], err = child.json(); err != nil {
			return "", err
		}
	}
	return jsonObject(members), nil
}

func (n *node) addEntry(members map[string]string) error {
	key, err := n.children[0].json()
	if err == nil {
		members[jsonKey(key)], err = n.children[1].json()
	}
	return err
}
