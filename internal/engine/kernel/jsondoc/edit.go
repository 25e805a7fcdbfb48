package jsondoc

import (
	"slices"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// The functions of this file change a document in place, and take over the
// values that they are given. Their paths must be single.

// Set is Replace where the path exists, and otherwise Insert.
func Set(doc *Value, p Path, v *Value) error {
	if len(p.Find(doc)) > 0 {
		return Replace(doc, p, v)
	}
	return Insert(doc, p, v)
}

// Replace overwrites the value at a path that exists.
func Replace(doc *Value, p Path, v *Value) error {
	for _, old := range p.Find(doc) {
		*old = *v
	}
	return nil
}

// Insert adds a value at a path that does not exist, if its parent does.
func Insert(doc *Value, p Path, v *Value) error {
	if len(p.Find(doc)) > 0 {
		return nil
	}
	last := p[len(p)-1]
	for _, parent := range p[:len(p)-1].Find(doc) {
		if last.kind == cell {
			parent.wrap()
			parent.insertAt(last.from, v)
		} else if i, _ := parent.find(last.key); parent.Kind == Object {
			parent.Keys, parent.Items = slices.Insert(parent.Keys, i, last.key), slices.Insert(parent.Items, i, v)
		}
	}
	return nil
}

// ArrayAppend adds an element to the value at a path, which becomes an array if it is none.
func ArrayAppend(doc *Value, p Path, v *Value) error {
	for _, target := range p.Find(doc) {
		target.wrap()
		target.Items = append(target.Items, v)
	}
	return nil
}

// ArrayInsert adds an element at a path into an array, moving the later ones up.
func ArrayInsert(doc *Value, p Path, v *Value) error {
	if len(p) == 0 || p[len(p)-1].kind != cell {
		return sqlerr.JSONPathNotCell.New("A path expression is not a path to a cell in an array.")
	}
	for _, parent := range p[:len(p)-1].Find(doc) {
		if parent.Kind == Array {
			parent.insertAt(p[len(p)-1].from, v)
		}
	}
	return nil
}

// Remove deletes the value at a path.
func Remove(doc *Value, p Path) error {
	if len(p) == 0 {
		return sqlerr.JSONPathIsRoot.New("The path expression '$' is not allowed in this context.")
	}
	last := p[len(p)-1]
	for _, parent := range p[:len(p)-1].Find(doc) {
		if i, ok := parent.find(last.key); ok && last.kind == member {
			parent.Keys, parent.Items = slices.Delete(parent.Keys, i, i+1), slices.Delete(parent.Items, i, i+1)
		} else if i := place(last.from, len(parent.Items)); last.kind == cell && parent.Kind == Array && i >= 0 && i < len(parent.Items) {
			parent.Items = slices.Delete(parent.Items, i, i+1)
		}
	}
	return nil
}

func (v *Value) wrap() {
	if v.Kind != Array {
		*v = *NewArray(new(*v))
	}
}

func (v *Value) insertAt(position int, item *Value) {
	v.Items = slices.Insert(v.Items, min(max(place(position, len(v.Items)), 0), len(v.Items)), item)
}

func (v *Value) members() map[string]*Value {
	members := make(map[string]*Value, len(v.Keys))
	for i, key := range v.Keys {
		members[key] = v.Items[i]
	}
	return members
}

// MergePreserve joins two objects member by member, and anything else as arrays.
func MergePreserve(a, b *Value) *Value {
	if a.Kind != Object || b.Kind != Object {
		return NewArray(append(a.elements(), b.elements()...)...)
	}
	members := a.members()
	for i, key := range b.Keys {
		if old, ok := members[key]; ok {
			members[key] = MergePreserve(old, b.Items[i])
		} else {
			members[key] = b.Items[i]
		}
	}
	return NewObject(members)
}

// MergePatch applies a patch as RFC 7396 defines it. A nil target is an unknown
// one, which leaves the result nil unless the patch replaces it whole.
func MergePatch(target, patch *Value) *Value {
	if patch == nil || patch.Kind != Object {
		return patch
	} else if target == nil {
		return nil
	}
	members := target.members()
	for i, key := range patch.Keys {
		old, ok := members[key]
		if !ok {
			old = &Value{}
		}
		members[key] = MergePatch(old, patch.Items[i])
		if members[key].Kind == Null {
			delete(members, key)
		}
	}
	return NewObject(members)
}
