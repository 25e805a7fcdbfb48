package scalar_test

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/test/servers"
)

func TestAnswersAsTheReferenceServer(t *testing.T) {
	conn := connectToReference(t)
	for _, file := range []string{"constants.txt", "columns.txt"} {
		eachLine(t, file, func(t *testing.T, expr string) {
			want, wantType := ask(t, conn, expr)
			if strings.HasPrefix(expr, "year(") { // unsigned in MySQL, where YEAR(d) - 3000 is therefore an error
				wantType = "signed"
			}
			e := bind(t, expr)
			if got, gotType := evaluate(t, e), typeName(e.Type()); !slices.Equal(got, want) || gotType != wantType {
				t.Errorf("%s: got %s %q, want %s %q", expr, gotType, slices.Compact(got), wantType, slices.Compact(want))
			}
			if _, folded := e.(*plan.Const); !folded && file == "constants.txt" {
				t.Errorf("%s is left as %s", expr, e)
			}
		})
	}
}

func TestNamedZones(t *testing.T) {
	eachLine(t, "zones.txt", func(t *testing.T, line string) {
		expr, want, _ := strings.Cut(line, " => ")
		e := bind(t, expr)
		if got := typeName(e.Type()) + " " + strings.Join(slices.Compact(evaluate(t, e)), "; "); got != want {
			t.Errorf("%s: got %s, want %s", expr, got, want)
		}
	})
}

// connectToReference returns a session like newBinder's, with the table t.
func connectToReference(t *testing.T) *sql.Conn {
	t.Helper()
	conn, err := servers.MySQL(t).NewDatabase(t).DB.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	var declarations []string
	values := make([][]string, rows)
	for _, c := range columns {
		declarations = append(declarations, c.name+" "+c.declaration)
		for row, value := range slices.Concat(c.values, []string{"null"})[:rows] {
			values[row] = append(values[row], value)
		}
	}
	script := "set names utf8mb4 collate utf8mb4_general_ci, time_zone = '-05:00', timestamp = 1704164645.6789012;" +
		"create table t (" + strings.Join(declarations, ", ") + ") collate utf8mb4_general_ci"
	for _, row := range values {
		script += "; insert into t values (" + strings.Join(row, ", ") + ")"
	}
	if _, err := conn.ExecContext(t.Context(), script); err != nil {
		t.Fatal(err)
	}
	return conn
}

// ask returns the server's text of an expression for each row, and its type as typeName gives it.
func ask(t *testing.T, conn *sql.Conn, expr string) ([]string, string) {
	t.Helper()
	// The driver would print a float in its own way, so the server makes the text.
	result, err := conn.QueryContext(t.Context(), fmt.Sprintf("select %s, concat(%[1]s) from t order by id", expr))
	if err != nil {
		t.Fatalf("%s: %v", expr, err)
	}
	defer result.Close()
	described, err := result.ColumnTypes()
	if err != nil {
		t.Fatal(err)
	}
	var texts []string
	for result.Next() {
		var value, text sql.NullString
		if err := result.Scan(&value, &text); err != nil {
			t.Fatal(err)
		}
		if !text.Valid {
			text.String = "NULL"
		}
		texts = append(texts, text.String)
	}
	if err := result.Err(); err != nil {
		t.Fatalf("%s: %v", expr, err)
	}
	return texts, serverTypeName(described[0])
}

func serverTypeName(c *sql.ColumnType) string {
	_, scale, _ := c.DecimalSize()
	switch name := strings.ToLower(c.DatabaseTypeName()); {
	case strings.HasPrefix(name, "unsigned"), name == "year", name == "bit":
		return "unsigned"
	case strings.HasSuffix(name, "int"):
		return "signed"
	case name == "decimal", name == "datetime", name == "time":
		return fmt.Sprintf("%s(%d)", name, scale)
	case strings.HasSuffix(name, "binary"), strings.HasSuffix(name, "blob"):
		return "binary"
	case strings.HasSuffix(name, "char"), strings.HasSuffix(name, "text"), name == "enum":
		return "text"
	default:
		return name
	}
}
