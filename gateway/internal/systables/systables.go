// Package systables makes the tables of information_schema and of the headgate
// database. They are ordinary tables to the planner and the engine, with a
// backend that works out their rows when they are scanned. The package imports
// the catalog, backends, storage, status, ddl and charsets.
package systables

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/status"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Viewer is a statement's view of the system tables. Its functions are called concurrently.
type Viewer struct {
	Catalog  *catalog.Catalog
	Backends *backends.Set
	Store    *storage.Store
	Zone     *time.Location
	// Admin opens the headgate database.
	Admin bool
	// MaySee reports whether to list a table or, if table is empty, a database.
	MaySee func(database, table string) bool
	// Rights returns the privileges that the viewer has on a table.
	Rights func(schema.Name) schema.Privileges
	// ViewColumns describes a view of the cluster.
	ViewColumns func(context.Context, schema.Name) ([]schema.ColumnDef, error)
	Processes   func() []Process
	// Workers asks the workers how they are, and perhaps which columns they have cached.
	Workers func(ctx context.Context, columns bool) []status.Worker
	// Skipped is told why a database or a table was left out of a result.
	Skipped func(error)
}

// definitions has the tables of each system database. It is filled by init,
// because some of the tables list them all.
var definitions map[string]map[string]definition

func init() {
	definitions = map[string]map[string]definition{
		schema.InformationSchema: {
			"SCHEMATA": schemata, "TABLES": tables, "VIEWS": views, "COLUMNS": columns, "PARTITIONS": partitions,
			"STATISTICS": statistics, "KEY_COLUMN_USAGE": keyColumnUsage, "TABLE_CONSTRAINTS": tableConstraints,
			"REFERENTIAL_CONSTRAINTS": referentialConstraints, "CHECK_CONSTRAINTS": checkConstraints,
			"CHARACTER_SETS": characterSets, "COLLATIONS": collations, "COLLATION_CHARACTER_SET_APPLICABILITY": applicability,
			"ENGINES": engines, "KEYWORDS": keywords, "PROCESSLIST": processList,
		},
		schema.SystemDatabase: {"nodes": nodes, "chunks": chunks, "jobs": jobs, "workers": workers, "cache": cachedColumns},
	}
	maps.Copy(definitions[schema.InformationSchema], emptyTables)
}

// checkAccess returns an error unless a user, who may be an administrator, may use a system database.
func checkAccess(database string, admin bool) error {
	if database == schema.SystemDatabase && !admin {
		return sqlerr.DatabaseDenied.New("Access denied to database '%s', which is for administrators", database)
	}
	return nil
}

// FindDatabase returns the name, as it is declared, of a database that exists and that checkAccess allows.
func FindDatabase(cat *catalog.Catalog, name string, admin bool) (string, error) {
	if system, ok := schema.SystemName(name); ok {
		return system, checkAccess(system, admin)
	}
	return name, cat.Check(name)
}

// Databases returns the names of the databases that the viewer may see, in order.
func (v *Viewer) Databases() []string {
	names := slices.DeleteFunc(v.Catalog.Databases(), func(name string) bool { return !v.MaySee(name, "") })
	for name := range definitions {
		if checkAccess(name, v.Admin) == nil {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// Table returns a table of a system database, or nil if the database is not one.
func (v *Viewer) Table(database, name string) (*schema.Table, error) {
	database, ok := schema.SystemName(database)
	if !ok {
		return nil, nil
	}
	if err := checkAccess(database, v.Admin); err != nil {
		return nil, err
	}
	if database == schema.InformationSchema {
		name = strings.ToUpper(name)
	}
	d := definitions[database][name]
	switch {
	case d == nil && database == schema.InformationSchema && isMissing(name):
		return nil, sqlerr.Unsupported(database + "." + name)
	case d == nil && database == schema.InformationSchema:
		return nil, sqlerr.UnknownTarget.New("Unknown table '%s' in %s", name, database)
	case d == nil:
		return nil, sqlerr.NoSuchTable.New("Table '%s.%s' doesn't exist", database, name)
	}
	const guessedRows = 1000
	return &schema.Table{
		Database: database, Name: name, Columns: d.header(), Rows: guessedRows,
		Backend: &backend{viewer: v, database: database, table: d}, Capabilities: narrowing,
		FixedLabels: database == schema.InformationSchema && !slices.Contains(notViews, name),
	}, nil
}

// missingTables are those of MySQL's information_schema that Headgate lacks, beside InnoDB's.
var missingTables = strings.Fields(`ADMINISTRABLE_ROLE_AUTHORIZATIONS APPLICABLE_ROLES COLUMNS_EXTENSIONS ENABLED_ROLES PROFILING
	RESOURCE_GROUPS ROLE_COLUMN_GRANTS ROLE_ROUTINE_GRANTS ROLE_TABLE_GRANTS SCHEMATA_EXTENSIONS SCHEMA_PRIVILEGES
	ST_SPATIAL_REFERENCE_SYSTEMS ST_UNITS_OF_MEASURE TABLESPACES_EXTENSIONS TABLES_EXTENSIONS
	TABLE_CONSTRAINTS_EXTENSIONS TABLE_PRIVILEGES USER_ATTRIBUTES USER_PRIVILEGES VIEW_TABLE_USAGE`)

func isMissing(name string) bool {
	return strings.HasPrefix(name, "INNODB_") || slices.Contains(missingTables, name)
}

// notViews are the tables that MySQL does not define as views, so that their labels follow the query's spelling.
var notViews = []string{"COLUMN_PRIVILEGES", "ENGINES", "OPTIMIZER_TRACE", "PLUGINS", "PROCESSLIST"}

// Tables lists the tables and views of any database that the viewer may see, in the order of their names.
func (v *Viewer) Tables(ctx context.Context, database string) ([]sdk.TableName, error) {
	system, ok := schema.SystemName(database)
	if !ok {
		names, err := v.Backends.Tables(ctx, database)
		return slices.DeleteFunc(names, func(t sdk.TableName) bool { return !v.MaySee(database, t.Name) }), err
	}
	if err := checkAccess(system, v.Admin); err != nil {
		return nil, err
	}
	var names []sdk.TableName
	for _, name := range slices.Sorted(maps.Keys(definitions[system])) {
		names = append(names, sdk.TableName{Name: name})
	}
	return names, nil
}
