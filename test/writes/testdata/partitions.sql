-- Changes of single partitions.
create table t (id int primary key) partition by range (id) (partition p0 values less than (10), partition p1 values less than (20), partition p2 values less than (30))
insert into t values (1),(11),(21)
alter table t algorithm=instant, add partition (partition p3 values less than (40))
alter table t algorithm=inplace, lock=none, add partition (partition p3 values less than (40))
alter table t algorithm=copy, add partition (partition p4 values less than (50), partition p5 values less than (60))
alter table t algorithm=copy, lock=none, add partition (partition p6 values less than (70))
alter table t algorithm=instant, drop partition p5
alter table t algorithm=inplace, lock=none, drop partition p5
alter table t algorithm=copy, drop partition p0
select * from t order by id
alter table t algorithm=instant, truncate partition p4
alter table t algorithm=copy, lock=none, truncate partition p4
alter table t algorithm=instant, lock=none, truncate partition p4
alter table t algorithm=instant, reorganize partition p4 into (partition p4 values less than (55))
alter table t lock=none, reorganize partition p4 into (partition p4 values less than (55))
alter table t algorithm=inplace, lock=shared, reorganize partition p4 into (partition p4 values less than (55))
alter table t reorganize partition p1,p2 into (partition p1 values less than (30))
alter table t reorganize partition p3,p1 into (partition p1 values less than (40))
alter table t reorganize partition p4 into (partition p4 values less than (54))
alter table t reorganize partition p1 into (partition p1 values less than (41))
alter table t reorganize partition p1 into (partition p1 values less than (39))
alter table t reorganize partition p1 into (partition p4 values less than (40))
alter table t reorganize partition p1,p1 into (partition p1 values less than (40))
alter table t reorganize partition px into (partition p1 values less than (40))
alter table t reorganize partition px,py,pz into (partition p1 values less than (40))
alter table t reorganize partition p1 into (partition p1)
alter table t reorganize partition p1 into (partition p1 values less than maxvalue)
alter table t add partition (partition p9 values less than (55))
alter table t add partition (partition P1 values less than (95))
alter table t add partition (partition p9)
alter table t add partition (partition p9 values in (100))
alter table t add partition (partition p9 values less than (100,2))
alter table t add partition (partition p9 values less than ('a'))
alter table t add partition (partition p9 values less than (null))
alter table t add partition partitions 2
alter table t add partition partitions 0
alter table t add partition
alter table t add partition (partition p9 values less than (100))
alter table t reorganize partition pm into (partition p9 values less than (100))
alter table t reorganize partition p1, pm into (partition p9 values less than maxvalue)
alter table t coalesce partition 1
alter table t drop partition px
alter table t drop partition p1,p1
alter table t drop partition p1,p4,pm
alter table t drop partition a,b,c
alter table t drop partition all
alter table t truncate partition px
alter table t truncate partition p1,P1
alter table t truncate partition all
alter table t drop partition PM
show create table t
create table h (id int primary key) partition by hash (id) partitions 3
insert into h values (1),(2),(3)
alter table h drop partition p0
alter table h add partition partitions 2
alter table h add partition partitions 0
alter table h add partition
alter table h add partition (partition x values less than (3))
alter table h lock=none, add partition partitions 2
alter table h algorithm=inplace, coalesce partition 1
alter table h lock=none, coalesce partition 1
alter table h coalesce partition 4
alter table h coalesce partition 0
show create table h
alter table h add partition (partition x)
show create table h
alter table h add partition partitions 1
show create table h
alter table h coalesce partition 2
show create table h
alter table h reorganize partition p0 into (partition a, partition b)
alter table h truncate partition all
create table n (id int)
alter table n drop partition p0
alter table n truncate partition all
alter table n add partition (partition p values less than (3))
alter table n coalesce partition 1
create table a (id int auto_increment primary key) partition by range (id) (partition p0 values less than (10), partition p1 values less than (20), partition p2 values less than (30))
insert into a values (1),(11),(21)
alter table a truncate partition p2
insert into a values ()
select * from a order by id
alter table a truncate partition p0
insert into a values ()
select * from a order by id
alter table a drop partition p2
alter table a add partition (partition p2 values less than (40))
insert into a values ()
select * from a order by id
alter table a truncate partition all
insert into a values ()
select * from a order by id
create table b (id int auto_increment, d int, primary key (id,d)) auto_increment=50 partition by range (d) (partition p0 values less than (10), partition p1 values less than (20), partition p2 values less than (30))
insert into b (d) values (1),(11),(21),(21)
delete from b where id=51
alter table b truncate partition p2
insert into b (d) values (1)
select * from b order by id
alter table b drop partition p0
insert into b (d) values (1)
select * from b order by id
alter table b truncate partition p1,p2
insert into b (d) values (1)
select * from b order by id
create table c (a int, b int) partition by range columns (a,b) (partition p0 values less than (1,maxvalue), partition p1 values less than (maxvalue,maxvalue))
alter table c add partition (partition p2 values less than (5,5))
alter table c add partition (partition p2 values less than (5))
alter table c add partition (partition p2 values less than maxvalue)
create table c1 (a int) partition by range columns (a) (partition p1 values less than (maxvalue))
alter table c1 add partition (partition p2 values less than (5))
-- Ranges of dates, retired and split as a job does each month.
create table e (id int auto_increment, at date not null, primary key (id, at), key (at)) partition by range (to_days(at)) (partition jan values less than (to_days('2024-02-01')), partition feb values less than (to_days('2024-03-01')) comment 'leap', partition rest values less than maxvalue)
insert into e (at) values ('2024-01-15'), ('2024-02-29')
alter table e add partition (partition mar values less than (to_days('2024-04-01')))
alter table e reorganize partition rest into (partition mar values less than (to_days('2024-04-01')), partition rest values less than maxvalue)
alter table e drop partition JAN
insert into e (at) values ('2024-01-16'), ('2024-03-01'), ('2024-04-20'), ('2024-05-01')
alter table e reorganize partition rest into (partition apr values less than (to_days('2024-05-01')), partition rest values less than maxvalue)
select * from e order by id
select partition_name, partition_ordinal_position, partition_method, partition_description, partition_comment from information_schema.partitions where table_schema = database() and table_name = 'e' order by 2
show create table e
alter table e reorganize partition feb, apr into (partition old values less than (to_days('2024-05-01')))
alter table e reorganize partition rest into (partition may values less than (to_days('2024-06-01')))
alter table e truncate partition feb, apr
select * from e order by id
alter table e algorithm = copy, drop partition mar, rest
select * from e order by id
insert into e (at) values ('2024-05-01')
create table y (at datetime) partition by range (year(at)) (partition a values less than (2000), partition b values less than (2010))
insert into y values (null), ('1999-12-31 23:59:59'), ('2000-01-01')
alter table y add partition (partition c values less than (2010 + 10), partition d values less than maxvalue)
alter table y drop partition a
insert into y values (null), ('2030-01-01')
select * from y order by at
select * from y where at is null
show create table y
alter table y coalesce partition 1
alter table y rebuild partition b => error 1235
-- A hashed row is not in the partition where MySQL has it.
alter table h truncate partition p0 => error 1235
-- A node that has lost the table's last chunk gets a new one, of a table that has changed meanwhile.
create table r (id int primary key, old int) partition by range (id) (partition p0 values less than (10), partition p1 values less than (20), partition p2 values less than (30))
insert into r values (1, 1), (11, 1), (21, 1)
alter table r drop partition p0, p1
alter table r add v int not null default 7, drop old, add key (v)
alter table r add partition (partition p3 values less than (40), partition p4 values less than (50))
insert into r (id) values (1), (31), (41)
select * from r where v = 7 order by id
