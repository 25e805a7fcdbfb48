package stored

import (
	"database/sql"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// endpoint is a server, and an account with every right on it.
type endpoint struct{ addr, user, password string }

type endpoints struct{ reference, ours endpoint }

// start runs a gateway over a node of each kind.
func start(t *testing.T) endpoints {
	t.Helper()
	reference, g := servers.MySQL(t), gateways.Start(t, gateways.Options{Nodes: gateways.MixedNodes(t)})
	return endpoints{endpoint{reference.Addr, servers.User, reference.Password}, endpoint{g.Addr, "root", g.Password}}
}

func (e endpoint) open(t *testing.T) *sql.DB {
	t.Helper()
	config := mysql.NewConfig()
	config.Net, config.Addr, config.User, config.Passwd, config.Collation = "tcp", e.addr, e.user, e.password, "utf8mb4_0900_ai_ci"
	return gateways.Pool(t, config)
}
