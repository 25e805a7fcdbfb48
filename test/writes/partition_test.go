package writes

import "testing"

// MySQL allows a partitioned table neither foreign keys nor a unique key that lacks its partitioning column.
func TestPartitionsWithConstraints(t *testing.T) {
	const ranges = " partition by range (at) (partition p0 values less than (10), partition p1 values less than (20), partition p2 values less than (30))"
	const altered = "ok 0, Records: 0 Duplicates: 0 Warnings: 0"
	g := startMixed(t,
		"create table t (id int primary key, at int, email int unique)"+ranges, "insert into t values (1, 1, 1), (2, 11, 2), (3, 21, 3)",
		"create table parent (at int primary key)"+ranges, "create table child (at int, foreign key (at) references parent (at))",
		"create table tree (at int primary key, up int, foreign key (up) references tree (at))"+ranges)
	c := connect(t, g, "app")
	for _, step := range [][2]string{
		{"alter table t add partition (partition p3 values less than (40))", altered},
		{"insert into t values (4, 31, 1)", "error 1062"},
		{"alter table t drop partition p0", altered},
		{"alter table t truncate partition p2", "ok 0"},
		{"insert into t values (1, 31, 1), (3, 1, 3)", "ok 2, Records: 2 Duplicates: 0 Warnings: 0"},
		{"insert into t values (4, 31, 2)", "error 1062"},
		{"select id, at from t where email in (1, 2, 3) order by id", "1|31; 2|11; 3|1"},

		{"alter table parent drop partition p0", "error 1701"},
		{"alter table parent truncate partition p0", "error 1701"},
		{"alter table parent truncate partition all", "error 1701"},
		{"alter table parent add partition (partition p3 values less than (40))", altered},
		{"alter table tree drop partition p0", "error 1701"},
		{"alter table tree truncate partition all", "ok 0"},
		{"set foreign_key_checks = 0", "ok 0"},
		{"alter table parent drop partition p0", altered},
	} {
		c.expect(step[0], step[1])
	}
	g.CLI().Run(t, "rebalance", "verify")
}
