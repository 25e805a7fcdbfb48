package plugins_test

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sqlite"
	"github.com/headgate-db/headgate/test/servers"
)

const nobody = 65534

// openAsGuest is the SQLite plugin under a user that owns no file of the tests.
func openAsGuest(ctx context.Context, url string) (sdk.Backend, error) {
	if err := errors.Join(syscall.Setgid(nobody), syscall.Setuid(nobody)); err != nil {
		return nil, err
	}
	return sqlite.Open(ctx, url)
}

// ownedFile is a SQLite file in a folder that anyone may write to, and a guest's backend for it.
type ownedFile struct {
	*fixture
	path string
}

func newOwnedFile(t *testing.T, setup string) ownedFile {
	if os.Geteuid() != 0 {
		t.Skip("only root can become another user")
	}
	dir := t.TempDir()
	path := filepath.Join(dir, "app.db")
	f := ownedFile{attach(t, nil, "guest:"+path), path}
	f.Check(f.write(setup).Close())
	f.Check(errors.Join(os.Chmod(filepath.Dir(dir), 0o755), os.Chmod(dir, 0o777), os.Chmod(path, 0o644)))
	return f
}

// write runs statements as the owner, and returns its connection.
func (f ownedFile) write(statements string) *sql.DB {
	f.T.Helper()
	db, err := sql.Open("sqlite", f.path+"?_pragma=busy_timeout(10000)&_pragma=synchronous(off)")
	f.Check(err)
	f.T.Cleanup(func() { _ = db.Close() })
	_, err = db.Exec(statements)
	f.Check(err)
	return db
}

func (f ownedFile) expectValue(want string) {
	f.T.Helper()
	f.Expect(f.Use(1, "t").Selecting("a"), want)
	files, err := os.ReadDir(filepath.Dir(f.path))
	f.Check(err)
	for _, file := range files {
		if state, err := file.Info(); err == nil && state.Sys().(*syscall.Stat_t).Uid == nobody {
			f.T.Fatalf("the reader created %s", file.Name())
		}
	}
}

func TestAGuestCreatesNoLogAndSeesEachCommit(t *testing.T) {
	f := newOwnedFile(t, "create table t (a int); insert into t values (0)")
	f.expectValue("0")
	f.Check(f.write("pragma journal_mode = wal; update t set a = 1").Close())
	f.expectValue("1")
	for i := 2; i < 8; i++ {
		owner := f.write("update t set a = " + strconv.Itoa(i) + []string{"", "; pragma wal_checkpoint(truncate)"}[i%2])
		if i%3 > 0 {
			f.expectValue(strconv.Itoa(i))
		}
		f.Check(owner.Close())
		f.expectValue(strconv.Itoa(i))
	}
}

func TestAGuestReadsInAFolderThatItCannotWrite(t *testing.T) {
	f := newOwnedFile(t, "pragma journal_mode = wal; create table t (a int); insert into t values (1)")
	f.Check(os.Chmod(filepath.Dir(f.path), 0o755))
	f.expectValue("1")
}

func TestAGuestGetsNoTornRows(t *testing.T) {
	for name, checkpoint := range map[string]string{"commit": "", "checkpoint": "; pragma wal_checkpoint"} {
		t.Run(name, func(t *testing.T) {
			f := newOwnedFile(t, "pragma journal_mode = wal; "+strings.Join(wide(servers.KindSQLite), "; "))
			fragment := f.Use(1, "wide").Selecting("pad")
			stream := f.start(t.Context(), fragment)
			_, err := stream.Next()
			f.Check(err)
			f.Check(f.write("update wide set pad = 'new' where id > 208000" + checkpoint).Close())
			rows, err := drain(stream, fragment)
			if strings.Contains(strings.Join(rows, ""), "new") {
				t.Error("the scan saw a later commit")
			}
			if failed := err != nil; failed != (checkpoint != "") || failed && !strings.Contains(err.Error(), "try again") {
				t.Errorf("got error %v", err)
			}
		})
	}
}
