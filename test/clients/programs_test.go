package clients

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
)

// debianPython is the interpreter that sees Debian's packages.
const debianPython = "/usr/bin/python3"

// drivers are programs that take the names of databases, and must print the same of each.
var drivers = []struct {
	name    string
	command []string
	want    string
}{
	{"PyMySQL", []string{debianPython, "testdata/use_pymysql.py"}, `
tables: album artist cheap
columns: id artist_id title price released
row: ('Björk', 'Post', Decimal('12.25'), datetime.date(1995, 6, 13))
missing table: 1146
`},
	{"SQLAlchemy and pandas", []string{debianPython, "testdata/use_sqlalchemy.py"}, `
listed: True
tables: ['album', 'artist'] views: ['cheap']
has: True False
columns: id BIGINT False, artist_id BIGINT False, title VARCHAR True, price DECIMAL True, released DATE True
default: 'untitled'
primary key: ['id']
foreign key: ['artist_id'] artist ['id'] CASCADE
index: by_artist ['artist_id', 'title']
view: ['id', 'title']
joined by the key: [('Björk', 'Post')]
frame: int64 int64 object float64 datetime64[ns] 21.75
query: [{'name': "O'Connor", 'albums': 1}]
`},
	{"ODBC", []string{debianPython, "testdata/use_odbc.py"}, `
tables: album TABLE, artist TABLE, cheap VIEW
columns: id BIGINT 0, artist_id BIGINT 0, title VARCHAR 1, price DECIMAL 1, released DATE 1
sizes: -5/19/20 -5/19/20 -9/60/240 3/6/8 91/10/6
best row: id
routines: 0
primary key: id
foreign key: artist_id artist id
index: artist_id title
row: ('Björk', 'Post', Decimal('12.25'), datetime.date(1995, 6, 13))
`},
	{"Connector/J", []string{"java", "-Dfile.encoding=UTF-8", "-XX:TieredStopAtLevel=1", "-cp", "/usr/share/java/mariadb-java-client.jar", "testdata/UseJdbc.java"}, `
product: MySQL 8
listed: true
tables: album TABLE, artist TABLE, cheap VIEW
columns: id -5 19 NO, artist_id -5 19 NO, title 12 60 YES, price 3 6 YES, released 91 10 YES
primary key: id 1
imported: artist_id artist id 0
exported: album artist_id
index: PRIMARY id, by_artist artist_id, by_artist title
best row: id
routines: 0
row: Björk Post 12.25 1995-06-13
`},
	{"mysql2", []string{"node", "testdata/mysql2/use.mjs"}, `
tables: album BASE TABLE, artist BASE TABLE, cheap VIEW
columns: id bigint, artist_id bigint, title varchar, price decimal, released date
row: [{"name":"Björk","title":"Post","price":"12.25","released":"1995-06-13"}]
`},
}

func TestRealClients(t *testing.T) {
	t.Parallel()
	g := startMusic(t)
	for _, driver := range drivers {
		t.Run(driver.name, func(t *testing.T) {
			t.Parallel()
			var want string
			for _, database := range musicDatabases {
				want += "== " + database + driver.want
			}
			expectOutput(t, rootOf(g).exec(t, "", driver.command[0], slices.Concat(driver.command[1:], musicDatabases)...), want)
		})
	}
	for name, test := range map[string]func(*testing.T, *gateways.Gateway, string){
		"mysql": mysqlFamily.testClient, "mariadb": mariaFamily.testClient, "mycli": testMycli, "go-sql-driver": testGoDriver,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, database := range musicDatabases {
				test(t, g, database)
			}
		})
	}
}

func expectOutput(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

// A command-line client has only variables for parameters.
const browsing = `show tables; set @least = 10;
	select name, title, price from album join artist on artist.id = artist_id where price > @least;`

func (f family) testClient(t *testing.T, g *gateways.Gateway, database string) {
	got := f.run(t, rootOf(g), f.client, "use "+database+"\n"+browsing+"\nstatus\n", "--batch")
	listed, status, _ := strings.Cut(got, "--------------")
	expectOutput(t, listed, "Tables_in_"+database+"\nalbum\nartist\ncheap\nname\ttitle\tprice\nBjörk\tPost\t12.25\n")
	if !strings.Contains(status, "Current database:\t"+database) || !strings.Contains(status, "Uptime:") {
		t.Errorf("the status is:\n%s", status)
	}
}

func testMycli(t *testing.T, g *gateways.Gateway, database string) {
	// This is what mycli completes names from.
	completion := "select TABLE_NAME, COLUMN_NAME from information_schema.columns where table_schema = '" + database +
		"' and table_name <> 'album' order by table_name, ordinal_position"
	got := rootOf(g).exec(t, "", "mycli", rootOf(g).flags("--charset=utf8mb4", "--execute", "\\dt;"+completion+";set @least = 10;"+
		"select title from album where price > @least", database)...)
	expectOutput(t, got, "Tables_in_"+database+"\nalbum\nartist\ncheap\nTABLE_NAME\tCOLUMN_NAME\nartist\tid\nartist\tname\ncheap\tid\ncheap\ttitle\ntitle\nPost\n")
}

func testGoDriver(t *testing.T, g *gateways.Gateway, database string) {
	s := connect(t, g, database)
	s.expect("show full tables", "album|BASE TABLE; artist|BASE TABLE; cheap|VIEW")
	var columns int
	var title, price string
	err := s.QueryRowContext(t.Context(), `select title, price, (select count(*) from information_schema.columns where table_schema = ? and table_name = ?)
		from album where price > ? and released < ?`, database, "album", 10, time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)).Scan(&title, &price, &columns)
	if err != nil {
		t.Fatal(err)
	}
	expectOutput(t, fmt.Sprintln(title, price, columns), "Post 12.25 5\n")
}
