package dml

import (
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
)

// unread holds the keys of the stored rows that are no entries. It is never changed.
var unread = &entry{stored: absent, current: absent}

// keyOf returns a row's key in an index, or nil if it has a NULL there. It is valid until the next call.
func (p *pendingRows) keyOf(index int, rows storage.Rows, row int) []byte {
	key, ok := table.AppendKey(p.key[:0], p.Table, index, rows, row)
	p.key = key
	if !ok {
		return nil
	}
	return key
}

// learn locks the stored rows that collide with any of rows, and adopts them if the statement changes those.
func (p *pendingRows) learn(rows storage.Rows) error {
	for _, index := range p.unique {
		holders, asked := p.holders[index], map[string]bool{}
		var unknown []int32
		for row := range rows.Count {
			key := p.keyOf(index, rows, row)
			if _, known := holders[string(key)]; key != nil && !known {
				holders[string(key)], asked[string(key)], unknown = nil, true, append(unknown, int32(row))
			}
		}
		if len(unknown) == 0 {
			continue
		}
		find := p.st.FindTaken
		if p.changesCollisions {
			find = p.st.Find
		}
		found, err := find(p.Table, index, table.Pick(rows, unknown...))
		if err != nil {
			return err
		}
		// Every key of an entry is known, so a row with one that was asked for is not an entry yet.
		for row := range found.Count {
			switch key := string(p.keyOf(index, found, row)); {
			case !asked[key]:
			case p.changesCollisions:
				p.adopt(found, row)
			default:
				holders[key] = unread
			}
		}
	}
	return nil
}

// collision returns the first index in which a row collides with an entry other than self, and that entry or nil.
func (p *pendingRows) collision(rows storage.Rows, row int, self *entry) (index int, holder *entry, err error) {
	for _, index := range p.unique {
		key := p.keyOf(index, rows, row)
		holder, known := p.holders[index][string(key)]
		if key != nil && !known {
			if err := p.learn(table.Pick(rows, int32(row))); err != nil {
				return 0, nil, err
			}
			holder = p.holders[index][string(p.keyOf(index, rows, row))]
		}
		if holder != nil && holder != self {
			return index, holder, nil
		}
	}
	return 0, nil, nil
}

// hold makes holder, which may be nil, the holder of a version's keys.
func (p *pendingRows) hold(version int32, holder *entry) {
	if version == absent {
		return
	}
	for _, index := range p.unique {
		if key := p.keyOf(index, p.versions, int(version)); key != nil {
			p.holders[index][string(key)] = holder
		}
	}
}
