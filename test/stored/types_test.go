package stored

import "strings"

// family groups the types whose edges are the same values.
type family int

const (
	numbers family = iota
	temporals
	texts
	documents
)

// columnType is a type as it is declared.
type columnType struct {
	family   family
	declared string
}

var columnTypes = []columnType{
	{numbers, "tinyint"}, {numbers, "tinyint unsigned"}, {numbers, "smallint"}, {numbers, "mediumint unsigned"},
	{numbers, "int"}, {numbers, "int unsigned"}, {numbers, "bigint"}, {numbers, "bigint unsigned"},
	{numbers, "bit(1)"}, {numbers, "bit(12)"}, {numbers, "bit(64)"}, {numbers, "year"},
	{numbers, "decimal(5,2)"}, {numbers, "decimal(18,0) unsigned"}, {numbers, "decimal(65,30)"},
	{numbers, "float"}, {numbers, "float(7,2)"}, {numbers, "double"}, {numbers, "double(16,4) unsigned"},
	{temporals, "date"}, {temporals, "datetime"}, {temporals, "datetime(6)"}, {temporals, "timestamp"}, {temporals, "timestamp(3)"},
	{temporals, "time"}, {temporals, "time(4)"},
	{texts, "char(5)"}, {texts, "varchar(8)"}, {texts, "varchar(70)"}, {texts, "varchar(30) character set ascii"},
	{texts, "char(30) character set utf8mb3"}, {texts, "varchar(30) character set utf16"},
	{texts, "tinytext"}, {texts, "text character set latin1"}, {texts, "longtext"},
	{texts, "binary(4)"}, {texts, "varbinary(30)"}, {texts, "tinyblob"},
	{texts, "enum('0','1','2','a','é','2024','2024-02-29')"}, {texts, "enum('b','A','a') collate utf8mb4_bin"}, {texts, "set('2','1','a','b','é')"},
	{documents, "json"},
}

func (c columnType) is(prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(c.declared, prefix) {
			return true
		}
	}
	return false
}

// exact returns an expression that shows what the text of a column's value may hide.
func (c columnType) exact(column string) string {
	switch {
	case c.is("float", "double"):
		return "cast(" + column + " as double)"
	case c.is("bit", "enum", "set"):
		return "cast(" + column + " as unsigned)"
	case c.family == texts:
		return "hex(" + column + ")"
	default:
		return "null"
	}
}
