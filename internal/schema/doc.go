// Package schema describes databases, tables, their groups and the rights on them: as they are
// defined, and as a statement sees them. It imports types, sqlerr and the plugin SDK, and knows
// neither where definitions are kept nor how plugins are run.
package schema
