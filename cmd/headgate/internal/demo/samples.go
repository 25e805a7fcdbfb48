package demo

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	_ "modernc.org/sqlite" // registers the driver
)

const (
	customerCount = 2000
	orderCount    = 20000
)

var (
	givenNames = strings.Fields("Ada Bruno Chiara Dmitri Elif Farid Greta Hiro Inès Jonas Kavya Luís Mei Noor Olga Pedro")
	surnames   = strings.Fields("Almeida Becker Chen Dubois Eriksen Fischer García Haddad Ito Jansen Kumar Larsen Moreau Novak")
	countries  = strings.Fields("Brazil Canada France Germany India Japan Kenya Mexico")
	finishes   = strings.Fields("Compact Classic Pro")
	goods      = []struct{ name, category string }{
		{"Tent", "Camping"}, {"Stove", "Camping"}, {"Lantern", "Camping"},
		{"Rope", "Climbing"}, {"Harness", "Climbing"}, {"Helmet", "Climbing"},
		{"Paddle", "Kayaking"}, {"Dry Bag", "Kayaking"}, {"Spray Skirt", "Kayaking"},
		{"Pannier", "Cycling"}, {"Pump", "Cycling"}, {"Saddle", "Cycling"},
	}
	productCount = len(goods) * len(finishes)
)

// sample is a database of one table, whose rows are the same on every run.
type sample struct {
	name, schema string
	rows         int
	// insert adds the row with an ID.
	insert func(tx *sql.Tx, id int, random *rand.Rand) (sql.Result, error)
}

var samples = []sample{
	{
		name:   "crm",
		schema: `CREATE TABLE customers (id INTEGER PRIMARY KEY, name VARCHAR(60) NOT NULL, country VARCHAR(30) NOT NULL, plan VARCHAR(10) NOT NULL)`,
		rows:   customerCount,
		insert: func(tx *sql.Tx, id int, random *rand.Rand) (sql.Result, error) {
			return tx.Exec(`INSERT INTO customers VALUES (?, ?, ?, ?)`, id, pick(random, givenNames)+" "+pick(random, surnames),
				pick(random, countries), pick(random, []string{"free", "free", "free", "club"}))
		},
	},
	{
		name:   "inventory",
		schema: `CREATE TABLE products (id INTEGER PRIMARY KEY, name VARCHAR(60) NOT NULL, category VARCHAR(30) NOT NULL, price DECIMAL(8,2) NOT NULL)`,
		rows:   productCount,
		insert: func(tx *sql.Tx, id int, random *rand.Rand) (sql.Result, error) {
			good := goods[id%len(goods)]
			return tx.Exec(`INSERT INTO products VALUES (?, ?, ?, ?)`, id, finishes[(id-1)/len(goods)]+" "+good.name,
				good.category, fmt.Sprintf("%d.95", 9+random.IntN(190)))
		},
	},
	{
		name: "shop",
		schema: `CREATE TABLE orders (id INTEGER PRIMARY KEY, customer_id INTEGER NOT NULL, product_id INTEGER NOT NULL, quantity INTEGER NOT NULL, placed DATE NOT NULL);
			CREATE INDEX orders_by_customer ON orders (customer_id)`,
		rows: orderCount,
		insert: func(tx *sql.Tx, id int, random *rand.Rand) (sql.Result, error) {
			placed := time.Date(2025, time.January, 1+365*(id-1)/orderCount, 0, 0, 0, 0, time.UTC)
			return tx.Exec(`INSERT INTO orders VALUES (?, ?, ?, ?, ?)`, id, 1+random.IntN(customerCount),
				1+random.IntN(productCount), 1+random.IntN(4), placed.Format(time.DateOnly))
		},
	},
}

func pick(random *rand.Rand, choices []string) string { return choices[random.IntN(len(choices))] }

// ensure makes the database unless there is a file at path, which it never changes.
func (s sample) ensure(path string) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	// The file gets its name only when whole, so that an interrupted run does not spoil the next.
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(draft.Close(), s.fill(draft.Name())); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

func (s sample) fill(path string) error {
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path}).String())
	if err != nil {
		return err
	}
	defer db.Close()
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	_, err = tx.Exec(s.schema)
	random := rand.New(rand.NewPCG(1, uint64(s.rows)))
	for id := 1; id <= s.rows && err == nil; id++ {
		_, err = s.insert(tx, id, random)
	}
	if err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}
