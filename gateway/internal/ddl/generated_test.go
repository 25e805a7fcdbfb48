package ddl_test

import (
	"reflect"
	"testing"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
)

const withGenerated = "create table t (id int primary key, a int, b varchar(40), c int, v int as (a + 1), s int as (v * 2) stored, " +
	"unique key p (b(5) desc), key f ((c + 1)))"

func TestGeneratedValuesFitUnlessTheyCouldChange(t *testing.T) {
	old := mustRun(t, withGenerated).Def
	for clauses, want := range map[string]bool{
		"alter a set invisible, alter index p invisible": true,
		"drop s":                     true,
		"drop index f, drop index p": true,
		"rename column b to e, rename key f to g": true,
		"modify b varchar(50)":                    true,
		"modify s int":                            true,
		"modify v int as (A + 1) comment 'x'":     true,
		"add w int as (a)":                        true,
		"add w int as (a) stored":                 false,
		"add w int as (a) unique":                 false,
		"add key ((a + 1))":                       false,
		"modify v int as (a + 2)":                 false,
		"modify s bigint as (v * 2) stored":       false,
		"modify a bigint":                         false,
		"modify c bigint":                         false,
		"modify b varchar(40) as ('x') stored":    false,
		"drop index p, add unique key p (b(6))":   false,
	} {
		if got := ddl.RowsFit(old, mustRun(t, withGenerated, "alter table t "+clauses).Def); got != want {
			t.Errorf("%s: the rows fit: %t, want %t", clauses, got, want)
		}
	}
}

func TestKeyPartsOutlastAnAlterThatChangesNothing(t *testing.T) {
	old := mustRun(t, withGenerated).Def
	if got := mustRun(t, withGenerated, "alter table t alter a set visible").Def; !reflect.DeepEqual(got, old) {
		t.Errorf(" got: %+v\nwant: %+v", got, old)
	}
}
