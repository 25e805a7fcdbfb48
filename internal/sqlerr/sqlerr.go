// Package sqlerr holds the errors that reach a client under one of MySQL's
// numbers. It imports nothing of Headgate.
package sqlerr

import (
	"errors"
	"fmt"
)

// Code is a MySQL error number with its SQLSTATE.
type Code struct {
	Number uint16
	State  string
}

// The codes, in the order of their numbers.
var (
	DatabaseExists           = Code{1007, "HY000"}
	NoDatabaseToDrop         = Code{1008, "HY000"}
	DiskFull                 = Code{1021, "HY000"}
	ReadFailed               = Code{1024, "HY000"}
	RenameFailed             = Code{1025, "HY000"}
	WriteFailed              = Code{1026, "HY000"}
	TooManyConnections       = Code{1040, "08004"}
	OutOfResources           = Code{1041, "HY000"}
	BadHandshake             = Code{1043, "08S01"}
	DatabaseDenied           = Code{1044, "42000"}
	AccessDenied             = Code{1045, "28000"}
	NoDatabase               = Code{1046, "3D000"}
	UnknownCommand           = Code{1047, "08S01"}
	NullValue                = Code{1048, "23000"}
	UnknownDatabase          = Code{1049, "42000"}
	TableExists              = Code{1050, "42S01"}
	UnknownTable             = Code{1051, "42S02"}
	AmbiguousColumn          = Code{1052, "23000"}
	UnknownColumn            = Code{1054, "42S22"}
	NotInGroupBy             = Code{1055, "42000"}
	CannotGroupOn            = Code{1056, "42000"}
	NameTooLong              = Code{1059, "42000"}
	DuplicateColumn          = Code{1060, "42S21"}
	DuplicateKeyName         = Code{1061, "42000"}
	DuplicateEntry           = Code{1062, "23000"}
	WrongColumnSpecifier     = Code{1063, "42000"}
	Syntax                   = Code{1064, "42000"}
	EmptyQuery               = Code{1065, "42000"}
	DuplicateAlias           = Code{1066, "42000"}
	InvalidDefault           = Code{1067, "42000"}
	MultiplePrimaryKeys      = Code{1068, "42000"}
	TooManyKeys              = Code{1069, "42000"}
	TooManyKeyParts          = Code{1070, "42000"}
	KeyTooLong               = Code{1071, "42000"}
	UnknownKeyColumn         = Code{1072, "42000"}
	ColumnTooLong            = Code{1074, "42000"}
	WrongAutoKey             = Code{1075, "42000"}
	WrongPrefix              = Code{1089, "HY000"}
	CannotDropAll            = Code{1090, "42000"}
	CannotDrop               = Code{1091, "42000"}
	UnknownThread            = Code{1094, "HY000"}
	KillDenied               = Code{1095, "HY000"}
	NoTablesUsed             = Code{1096, "HY000"}
	TooManyMembers           = Code{1097, "HY000"}
	BlobDefault              = Code{1101, "42000"}
	WrongDatabaseName        = Code{1102, "42000"}
	WrongTableName           = Code{1103, "42000"}
	Unknown                  = Code{1105, "HY000"}
	UnknownTarget            = Code{1109, "42S02"}
	ColumnTwice              = Code{1110, "42000"}
	InvalidGroupFunction     = Code{1111, "HY000"}
	UnknownCharset           = Code{1115, "42000"}
	TooManyTables            = Code{1116, "HY000"}
	TooManyColumns           = Code{1117, "HY000"}
	NoSuchUser               = Code{1133, "42000"}
	ValueCount               = Code{1136, "21S01"}
	InvalidUseOfNull         = Code{1138, "22004"}
	MixedAggregation         = Code{1140, "42000"}
	NoGrant                  = Code{1141, "42000"}
	TableDenied              = Code{1142, "42000"}
	IllegalGrant             = Code{1144, "42000"}
	NoSuchTable              = Code{1146, "42S02"}
	NoTableGrant             = Code{1147, "42000"}
	PacketTooLarge           = Code{1153, "08S01"}
	PacketsOutOfOrder        = Code{1156, "08S01"}
	WrongColumnName          = Code{1166, "42000"}
	WrongKeyColumn           = Code{1167, "42000"}
	BlobKeyWithoutLength     = Code{1170, "42000"}
	NullInPrimaryKey         = Code{1171, "42000"}
	UnsafeUpdate             = Code{1175, "HY000"}
	UnknownKey               = Code{1176, "42000"}
	CommitFailed             = Code{1180, "HY000"}
	UnknownVariable          = Code{1193, "HY000"}
	SnapshotIgnored          = Code{138, "HY000"}
	DefinitionChanged        = Code{1412, "HY000"}
	KeyLacksPartitionColumn  = Code{1503, "HY000"}
	WrongPartitionList       = Code{1507, "HY000"}
	CannotDropAllPartitions  = Code{1508, "HY000"}
	CoalesceNeedsHash        = Code{1509, "HY000"}
	ReorganizeChangesCount   = Code{1510, "HY000"}
	DropNeedsRange           = Code{1512, "HY000"}
	NoPartitionAdded         = Code{1514, "HY000"}
	NoPartitionCoalesced     = Code{1515, "HY000"}
	TooManyToReorganize      = Code{1516, "HY000"}
	PartitionsNotAdjacent    = Code{1519, "HY000"}
	ReorganizeChangesRange   = Code{1520, "HY000"}
	UnknownPartition         = Code{1735, "HY000"}
	UnknownAlgorithm         = Code{1800, "HY000"}
	UnknownLockType          = Code{1801, "HY000"}
	LockNoWait               = Code{3572, "HY000"}
	LockTimeout              = Code{1205, "HY000"}
	WrongArguments           = Code{1210, "HY000"}
	Deadlock                 = Code{1213, "40001"}
	CannotAddForeignKey      = Code{1215, "HY000"}
	WrongUsage               = Code{1221, "HY000"}
	DifferentColumnCounts    = Code{1222, "21000"}
	PrivilegeNeeded          = Code{1227, "42000"}
	SessionVariable          = Code{1228, "HY000"}
	GlobalVariable           = Code{1229, "HY000"}
	WrongVariableValue       = Code{1231, "42000"}
	WrongVariableType        = Code{1232, "42000"}
	NotSupported             = Code{1235, "42000"}
	ReadOnlyVariable         = Code{1238, "HY000"}
	WrongVariableScope       = Code{1238, "HY000"}
	WrongForeignKey          = Code{1239, "42000"}
	OperandColumns           = Code{1241, "21000"}
	SubqueryRows             = Code{1242, "21000"}
	UnknownStatement         = Code{1243, "HY000"}
	DerivedNeedsAlias        = Code{1248, "42000"}
	CollationMismatch        = Code{1253, "42000"}
	GroupConcatCut           = Code{1260, "HY000"}
	ValueOutOfRange          = Code{1264, "22003"}
	DataTruncated            = Code{1265, "01000"}
	IllegalCollationMix      = Code{1267, "HY000"}
	RevokeFailed             = Code{1269, "HY000"}
	UnknownCollation         = Code{1273, "HY000"}
	WrongIndexName           = Code{1280, "42000"}
	Deprecated               = Code{1287, "HY000"}
	NotUpdatable             = Code{1288, "HY000"}
	ReadOnly                 = Code{1290, "HY000"}
	DuplicateMember          = Code{1291, "HY000"}
	IncorrectTemporal        = Code{1292, "22007"}
	TruncatedValue           = Code{1292, "22007"}
	InvalidOnUpdate          = Code{1294, "HY000"}
	UnknownTimeZone          = Code{1298, "HY000"}
	SkippedTime              = Code{1299, "HY000"}
	InvalidCharacters        = Code{1300, "HY000"}
	ResultTooLarge           = Code{1301, "HY000"}
	UnknownFunction          = Code{1305, "42000"}
	UnknownSavepoint         = Code{1305, "42000"}
	Interrupted              = Code{1317, "70100"}
	ViewNotExplained         = Code{1345, "HY000"}
	WrongObject              = Code{1347, "HY000"}
	ViewHasVariable          = Code{1351, "HY000"}
	ColumnListLength         = Code{1353, "HY000"}
	InvalidView              = Code{1356, "HY000"}
	NoDefault                = Code{1364, "HY000"}
	DivisionByZero           = Code{1365, "22012"}
	IncorrectValue           = Code{1366, "HY000"}
	IllegalValue             = Code{1367, "22007"}
	TooManyPlaceholders      = Code{1390, "HY000"}
	EmptyPrefix              = Code{1391, "HY000"}
	AccountFailed            = Code{1396, "HY000"}
	DataTooLong              = Code{1406, "22001"}
	GrantCreatesUser         = Code{1410, "42000"}
	WrongValueForType        = Code{1411, "HY000"}
	TooBigScale              = Code{1425, "42000"}
	TooBigPrecision          = Code{1426, "42000"}
	ScaleAboveDigits         = Code{1427, "42000"}
	BackendUnreachable       = Code{1429, "HY000"}
	BackendFailed            = Code{1430, "HY000"}
	StackOverrun             = Code{1436, "HY000"}
	DisplayTooWide           = Code{1439, "42000"}
	DatetimeFieldOverflow    = Code{1441, "22008"}
	ViewChangesDatabase      = Code{1450, "HY000"}
	RowIsReferenced          = Code{1451, "23000"}
	NoReferencedRow          = Code{1452, "23000"}
	TooManyStatements        = Code{1461, "42000"}
	ViewRecursion            = Code{1462, "HY000"}
	SequenceExhausted        = Code{1467, "HY000"}
	StringTooLong            = Code{1470, "HY000"}
	NestedTooDeep            = Code{1473, "HY000"}
	WrongTableOption         = Code{1478, "HY000"}
	PartitionNeedsValues     = Code{1479, "HY000"}
	PartitionWrongValues     = Code{1480, "HY000"}
	MaxValueNotLast          = Code{1481, "HY000"}
	WrongPartitionFunction   = Code{1486, "HY000"}
	UnknownPartitionColumn   = Code{1488, "HY000"}
	PartitionsUndefined      = Code{1492, "HY000"}
	RangeNotIncreasing       = Code{1493, "HY000"}
	TooManyPartitions        = Code{1499, "HY000"}
	BlobInPartitionKey       = Code{1502, "HY000"}
	NoPartitions             = Code{1504, "HY000"}
	NotPartitioned           = Code{1505, "HY000"}
	DuplicatePartition       = Code{1517, "HY000"}
	UnknownPlugin            = Code{1524, "HY000"}
	WrongValue               = Code{1525, "HY000"}
	NoPartition              = Code{1526, "HY000"}
	IndexNeeded              = Code{1553, "HY000"}
	BoundOutOfDomain         = Code{1563, "HY000"}
	NullBound                = Code{1566, "HY000"}
	TransactionInProgress    = Code{1568, "25001"}
	ParameterCount           = Code{1582, "42000"}
	WrongParameters          = Code{1583, "42000"}
	ReadOnlyInSession        = Code{1621, "HY000"}
	DuplicatePartitionColumn = Code{1652, "HY000"}
	PartitionColumnCount     = Code{1653, "HY000"}
	WrongBoundType           = Code{1654, "HY000"}
	WrongPartitionColumnType = Code{1659, "HY000"}
	OutOfRange               = Code{1690, "22003"}
	BoundNotInteger          = Code{1697, "HY000"}
	TruncateReferenced       = Code{1701, "42000"}
	CascadeDuplicates        = Code{1761, "23000"}
	ReadOnlyTransaction      = Code{1792, "25006"}
	InvalidYearLength        = Code{1818, "HY000"}
	InvalidPassword          = Code{1819, "HY000"}
	ParentLacksIndex         = Code{1822, "HY000"}
	UnknownParent            = Code{1824, "HY000"}
	DuplicateForeignKey      = Code{1826, "HY000"}
	ColumnInForeignKey       = Code{1828, "HY000"}
	ParentColumnInForeignKey = Code{1829, "HY000"}
	NotNullUnderSetNull      = Code{1830, "HY000"}
	ChildColumnChanged       = Code{1832, "HY000"}
	ParentColumnChanged      = Code{1833, "HY000"}
	MalformedPacket          = Code{1835, "HY000"}
	AlterRefused             = Code{1845, "0A000"}
	AlterRefusedFor          = Code{1846, "0A000"}
	CascadeTooDeep           = Code{3008, "HY000"}
	InvalidLogarithm         = Code{3020, "2201E"}
	Timeout                  = Code{3024, "HY000"}
	AggregateOrdersUnion     = Code{3028, "HY000"}
	AggregateOrdersRows      = Code{3029, "HY000"}
	IncorrectType            = Code{3064, "HY000"}
	OrderNotInDistinct       = Code{3065, "HY000"}
	GeneratedSubquery        = Code{3102, "HY000"}
	ActionOnGenerated        = Code{3104, "HY000"}
	GeneratedValue           = Code{3105, "HY000"}
	UnsupportedForGenerated  = Code{3106, "HY000"}
	GeneratedOrder           = Code{3107, "HY000"}
	ColumnInGenerated        = Code{3108, "HY000"}
	GeneratedOnAutoIncrement = Code{3109, "HY000"}
	InvalidJSONValue         = Code{3140, "22032"}
	InvalidJSON              = Code{3141, "22032"}
	InvalidJSONPath          = Code{3143, "42000"}
	InvalidJSONCharset       = Code{3144, "22032"}
	InvalidJSONType          = Code{3146, "22032"}
	JSONPathWildcard         = Code{3149, "42000"}
	JSONInKey                = Code{3152, "42000"}
	JSONPathIsRoot           = Code{3153, "42000"}
	JSONOneOrAll             = Code{3154, "42000"}
	JSONNumberOutOfRange     = Code{3155, "22003"}
	JSONValueUnconverted     = Code{3156, "22018"}
	JSONTooDeep              = Code{3157, "22032"}
	JSONNullKey              = Code{3158, "22032"}
	InsecureTransport        = Code{3159, "HY000"}
	UserMissing              = Code{3162, "HY000"}
	UserExists               = Code{3163, "HY000"}
	JSONPathNotCell          = Code{3165, "42000"}
	InvisiblePrimaryKey      = Code{3522, "HY000"}
	UnresolvedLockedTable    = Code{3568, "HY000"}
	LockedTwice              = Code{3569, "HY000"}
	RecursionNeedsUnion      = Code{3573, "HY000"}
	RecursionNeedsAnchor     = Code{3574, "HY000"}
	RecursionAggregates      = Code{3575, "HY000"}
	RecursionOuterJoined     = Code{3576, "HY000"}
	RecursionReadTwice       = Code{3577, "HY000"}
	UnknownWindow            = Code{3579, "HY000"}
	WindowCycle              = Code{3580, "HY000"}
	WindowRepartitioned      = Code{3581, "HY000"}
	WindowInheritsFrame      = Code{3582, "HY000"}
	WindowReordered          = Code{3583, "HY000"}
	FrameStart               = Code{3584, "HY000"}
	FrameEnd                 = Code{3585, "HY000"}
	IllegalFrame             = Code{3586, "HY000"}
	RangeOrderType           = Code{3587, "HY000"}
	RangeNeedsInterval       = Code{3588, "HY000"}
	RangeNeedsNumber         = Code{3589, "HY000"}
	RangeNotConstant         = Code{3590, "HY000"}
	DuplicateWindow          = Code{3591, "HY000"}
	WindowPosition           = Code{3592, "HY000"}
	MisplacedWindowFunction  = Code{3593, "HY000"}
	MisplacedWindowAlias     = Code{3594, "HY000"}
	NestedWindow             = Code{3595, "HY000"}
	RowsWithInterval         = Code{3596, "HY000"}
	GroupingArgument         = Code{3602, "HY000"}
	RecursionTooDeep         = Code{3636, "HY000"}
	RegexpArgument           = Code{3685, "HY000"}
	RegexpIndex              = Code{3686, "HY000"}
	RegexpSyntax             = Code{3688, "HY000"}
	RegexpEscape             = Code{3689, "HY000"}
	RegexpParenthesis        = Code{3691, "HY000"}
	RegexpInterval           = Code{3692, "HY000"}
	RegexpBracket            = Code{3696, "HY000"}
	RegexpRange              = Code{3697, "HY000"}
	RegexpTimeout            = Code{3699, "HY000"}
	DropReferenced           = Code{3730, "HY000"}
	VirtualInForeignKey      = Code{3733, "HY000"}
	UnknownParentColumn      = Code{3734, "HY000"}
	KeyPartTruncated         = Code{3751, "01000"}
	KeyPartOutOfRange        = Code{3752, "22003"}
	KeyPartIsJSON            = Code{3753, "42000"}
	KeyPartOnAutoIncrement   = Code{3754, "HY000"}
	FunctionalPrimaryKey     = Code{3756, "HY000"}
	KeyPartIsBlob            = Code{3757, "HY000"}
	WrongKeyPartFunction     = Code{3758, "HY000"}
	WrongKeyPart             = Code{3761, "HY000"}
	KeyPartIsColumn          = Code{3762, "HY000"}
	WrongGeneratedFunction   = Code{3763, "HY000"}
	GeneratedIsRow           = Code{3764, "HY000"}
	WrongDefaultFunction     = Code{3770, "HY000"}
	DefaultHasVariable       = Code{3772, "HY000"}
	DefaultIsExpression      = Code{3773, "HY000"}
	IncompatibleColumns      = Code{3780, "HY000"}
	KeyPartIsRow             = Code{3800, "HY000"}
	WrongCheckFunction       = Code{3814, "HY000"}
	CheckOnAutoIncrement     = Code{3818, "HY000"}
	CheckViolated            = Code{3819, "HY000"}
	UnknownCheckColumn       = Code{3820, "HY000"}
	UnknownCheck             = Code{3821, "HY000"}
	DuplicateCheck           = Code{3822, "HY000"}
	CheckUnderAction         = Code{3823, "HY000"}
	ColumnInKeyPart          = Code{3837, "HY000"}
	CannotConvertString      = Code{3854, "HY000"}
	ColumnInPartitionKey     = Code{3855, "HY000"}
	RegexpGroupName          = Code{3887, "HY000"}
	KeyPartUnconverted       = Code{3903, "22018"}
	KeyPartJSONOutOfRange    = Code{3904, "22003"}
	AmbiguousConstraint      = Code{3939, "HY000"}
	UnknownConstraint        = Code{3940, "HY000"}
	ColumnInCheck            = Code{3959, "HY000"}
	InvalidAttribute         = Code{3980, "HY000"}
	UnconvertibleParameter   = Code{3988, "HY000"}
	NoColumns                = Code{4028, "HY000"}
	DeprecatedDelimiter      = Code{4095, "HY000"}
	SuperfluousDelimiter     = Code{4096, "HY000"}
	TooManyWindows           = Code{4123, "HY000"}
	NonStandardKey           = Code{6124, "HY000"}
	ParentLacksUniqueKey     = Code{6125, "HY000"}
)

// Error is an error with the code and the words that the client sees.
type Error struct {
	Code    Code
	Message string
}

func (e *Error) Error() string { return e.Message }

// New returns an error with the code and a formatted message.
func (c Code) New(format string, args ...any) error {
	return &Error{Code: c, Message: fmt.Sprintf(format, args...)}
}

// CodeOf returns the code of the first Error in err's chain, or Unknown.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return Unknown
}

// Unsupported returns error 1235 for a feature that MySQL has and Headgate lacks.
func Unsupported(feature string) error {
	return NotSupported.New("This version of Headgate doesn't yet support '%s'", feature)
}
