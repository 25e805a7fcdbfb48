// Package builtin lists the plugins that are part of the headgate binary. It imports them and the SDK.
package builtin

import (
	"maps"

	"github.com/headgate-db/headgate/plugins/files"
	"github.com/headgate-db/headgate/plugins/mysql"
	"github.com/headgate-db/headgate/plugins/postgres"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sqlite"
)

// InProcess returns, by scheme, those that run in the gateway's process unless a URL says otherwise.
func InProcess() map[string]sdk.Opener {
	return map[string]sdk.Opener{"mysql": mysql.Open, "postgres": postgres.Open, "sqlite": sqlite.Open}
}

// All adds files, which stays in a process of its own because a malformed file can make it use any amount of memory.
func All() map[string]sdk.Opener {
	all := map[string]sdk.Opener{"files": files.Open}
	maps.Copy(all, InProcess())
	return all
}
