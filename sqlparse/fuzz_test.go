package sqlparse

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

var fuzzSeeds = []string{
	`create user if not exists 'a' @'%' identified with mysql_native_password by 'p' , b@localhost`,
	`alter user current_user ( ) identified by "p" account lock`,
	`set password for a = 'p' ; drop user if exists a , b`,
	"grant select , create view on table `d` . * to a with grant option",
	`revoke all privileges , grant option from a ; show grants for a`,
	`revoke insert ( c ) on * . * from a`,
	`with c as ( select /*+ MAX_EXECUTION_TIME(1) */ 1 ) select min( all a ) , @"b" := ? from c intersect select 2 limit 1`,
	`( select a from t for share of d . t , u . * nowait ) union ( table u ) limit 1 for update skip locked lock in share mode`,
	`( select a from t window w as ( ) , v as ( w ) limit 1 ) order by 1`,
	`/*!40101 set names latin1 collate latin1_bin */ -- é`,
	`create table t ( a int default ( 1 ) , key ( a ) ) partition by range columns ( a ) ( partition p values less than ( maxvalue ) )`,
	`alter table t add c int , rename to u ; analyze table t , u ; check table t , u quick ; create index i on t ( a )`,
	"select /*!50000 min(all a), */ 'x' 'y', t.b from (select 1+1 limit 1) t; (select é limit 1) order by 1",
	"set names latin1 collate binary, @`a` := ?",
	`insert into t values ( 1 , x'00' ) as n on duplicate key update a = n.a`,
}

// mutated returns a seed with some of its words replaced by those of others, dropped or cut short.
func mutated(random *rand.Rand) string {
	pick := func() []string { return strings.Fields(fuzzSeeds[random.IntN(len(fuzzSeeds))]) }
	words := pick()
	for range random.IntN(4) {
		i, donor := random.IntN(len(words)), pick()
		switch random.IntN(4) {
		case 0:
			words[i] = donor[random.IntN(len(donor))]
		case 1:
			words[i] += " " + donor[random.IntN(len(donor))]
		case 2:
			words[i] = words[i][:random.IntN(len(words[i])+1)]
		default:
			words = words[:i+1]
		}
	}
	return strings.Join(words, " ")
}

func FuzzParse(f *testing.F) {
	for _, seed := range fuzzSeeds {
		f.Add(seed)
	}
	f.Fuzz(checkParse)
}

func TestParseSurvivesMutations(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		checkParse(t, mutated(random))
	}
}

func checkParse(t *testing.T, sql string) {
	defer func() {
		if cause := recover(); cause != nil {
			t.Fatalf("%q: %v", sql, cause)
		}
	}()
	first, rest := Cut(sql)
	if rest == "" && first != sql || rest != "" && first+";"+rest != sql {
		t.Fatalf("%q was cut into %q and %q", sql, first, rest)
	}
	ExecutionTimeHint(first)
	stmt, err := Parse(first)
	if (stmt == nil) == (err == nil) || err != nil && sqlerr.CodeOf(err) == sqlerr.Unknown {
		t.Fatalf("%q gave %v and %v", first, stmt, err)
	}
	if a, ok := stmt.(*AccountStatement); ok && len(a.Users) == 0 && a.Verb != FlushPrivileges {
		t.Fatalf("%q names no account", first)
	}
}
