package schema

import (
	"net/url"
	"strconv"
)

// Path names a record among all the cluster's metadata, by its kind and the parts of its own name.
func Path(kind string, names ...string) string {
	for _, name := range names {
		kind += "/" + url.PathEscape(name)
	}
	return kind
}

// Path names the database's record.
func (d *Database) Path() string { return Path("databases", d.Name) }

// Path names the group's record.
func (g *Group) Path() string { return Path("groups", strconv.FormatInt(g.ID, 10)) }

// Path names the table's record.
func (t *TableDef) Path() string { return Path("tables", t.Database, t.Table) }

// Path names the view's record.
func (v *View) Path() string { return Path("views", v.Database, v.Table) }
