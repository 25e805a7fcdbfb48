package systables

import (
	"context"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/types"
)

type collation = *types.Collation

func collationName(c collation) types.Value { return text(c.Name()) }

func charsetName(c collation) types.Value { return text(c.Charset()) }

func allCollations(context.Context, *scan) ([]collation, error) { return charsets.Collations(), nil }

func defaultCollations(context.Context, *scan) ([]collation, error) {
	return slices.DeleteFunc(charsets.Collations(), func(c collation) bool { return !charsets.IsDefault(c) }), nil
}

var characterSets = table[collation]{defaultCollations, []column[collation]{
	{"CHARACTER_SET_NAME", partName, charsetName},
	{"DEFAULT_COLLATE_NAME", partName, collationName},
	{"DESCRIPTION", varchar(2048), func(c collation) types.Value { return text(charsetDescriptions[c.Charset()]) }},
	{"MAXLEN", unsigned, func(c collation) types.Value { return number(charsets.MaxWidth(c)) }},
}}

var collations = table[collation]{allCollations, []column[collation]{
	{"COLLATION_NAME", partName, collationName},
	{"CHARACTER_SET_NAME", partName, charsetName},
	{"ID", types.Uint, func(c collation) types.Value { return number(int(c.ID())) }},
	{"IS_DEFAULT", varchar(3), func(c collation) types.Value { return either(charsets.IsDefault(c), "Yes", "") }},
	fixed[collation]("IS_COMPILED", varchar(3), "Yes"),
	{"SORTLEN", unsigned, sortLength},
	{"PAD_ATTRIBUTE", enum("PAD SPACE", "NO PAD"), func(c collation) types.Value { return either(c.Padded(), "PAD SPACE", "NO PAD") }},
}}

var applicability = table[collation]{allCollations, []column[collation]{
	{"COLLATION_NAME", partName, collationName},
	{"CHARACTER_SET_NAME", partName, charsetName},
}}

// sortLength tells the families of collation apart: UCA 9.0.0, older UCA, and one weight for each character.
func sortLength(c collation) types.Value {
	_, variant, _ := strings.Cut(c.Name(), "_")
	switch unicode := strings.HasPrefix(c.Charset(), "u") && c.Charset() != "ujis"; {
	case !unicode || strings.HasSuffix(variant, "bin") || strings.HasPrefix(variant, "general"):
		return number(1)
	case strings.Contains(variant, "0900"):
		return number(0)
	default:
		return number(8)
	}
}

var charsetDescriptions = map[string]string{
	"armscii8": "ARMSCII-8 Armenian", "ascii": "US ASCII", "binary": "Binary pseudo charset",
	"cp1250": "Windows Central European", "cp1251": "Windows Cyrillic", "cp1256": "Windows Arabic", "cp1257": "Windows Baltic",
	"cp850": "DOS West European", "cp852": "DOS Central European", "cp866": "DOS Russian", "cp932": "SJIS for Windows Japanese",
	"dec8": "DEC West European", "eucjpms": "UJIS for Windows Japanese", "euckr": "EUC-KR Korean",
	"gb18030": "China National Standard GB18030", "gb2312": "GB2312 Simplified Chinese", "geostd8": "GEOSTD8 Georgian",
	"greek": "ISO 8859-7 Greek", "hebrew": "ISO 8859-8 Hebrew", "hp8": "HP West European", "keybcs2": "DOS Kamenicky Czech-Slovak",
	"koi8r": "KOI8-R Relcom Russian", "koi8u": "KOI8-U Ukrainian", "latin1": "cp1252 West European",
	"latin2": "ISO 8859-2 Central European", "latin5": "ISO 8859-9 Turkish", "latin7": "ISO 8859-13 Baltic",
	"macce": "Mac Central European", "macroman": "Mac West European", "sjis": "Shift-JIS Japanese", "swe7": "7bit Swedish",
	"ucs2": "UCS-2 Unicode", "ujis": "EUC-JP Japanese", "utf16": "UTF-16 Unicode", "utf16le": "UTF-16LE Unicode",
	"utf32": "UTF-32 Unicode", "utf8mb3": "UTF-8 Unicode", "utf8mb4": "UTF-8 Unicode",
}
