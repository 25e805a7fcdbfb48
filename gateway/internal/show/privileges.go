package show

import (
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
)

var privilegePurposes = map[schema.Privileges]string{
	schema.MaySelect:        "To read rows",
	schema.MayInsert:        "To insert rows",
	schema.MayUpdate:        "To update rows",
	schema.MayDelete:        "To delete rows",
	schema.MayCreate:        "To create databases and tables",
	schema.MayDrop:          "To drop databases, tables and views",
	schema.MayListProcesses: "To see the statements of other accounts",
	schema.MayReference:     "To name a table in a foreign key",
	schema.MayIndex:         "To create and drop indexes",
	schema.MayAlter:         "To alter databases and tables",
	schema.MayCreateView:    "To create views",
	schema.MayShowView:      "To see the definitions of views",
	schema.MayManageUsers:   "To create, alter and drop accounts",
	schema.MayKill:          "To kill the statements and connections of other accounts",
	schema.MayGrant:         "To give one's own privileges to others",
}

func listPrivileges() *listing {
	l := newListing(textColumn("Privilege"), textColumn("Context"), textColumn("Comment"))
	for p := schema.MaySelect; p <= schema.MayGrant; p <<= 1 {
		name, context := p.Names()[0], "Server Admin"
		if p&(schema.ObjectPrivileges|schema.MayGrant) != 0 {
			context = "Databases,Tables"
		}
		if !strings.Contains(name, "_") { // MySQL leaves its dynamic privileges in upper case
			name = name[:1] + strings.ToLower(name[1:])
		}
		l.add(text(name), text(context), text(privilegePurposes[p]))
	}
	return l
}
