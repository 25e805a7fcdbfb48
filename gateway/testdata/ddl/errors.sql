-- Definitions that are refused.
create table t (a int, A int)
create table t (`a ` int)
create table `t ` (a int)
create table nowhere.t (a int)
create table t (a int, key k (a), key K (a))
create table t (a int, key `primary` (a))
create table t (a int, key (a, a))
create table t (a int, key (b))
create table t (a int, key (a(2)))
create table t (a char(3), key (a(4)))
create table t (a char(3), key (a(0)))
create table t (a text, primary key (a))
create table t (a int primary key, b int primary key)
create table t (a int auto_increment)
create table t (a int auto_increment, b int, primary key (b, a))
create table t (a int auto_increment key, b int auto_increment unique)
create table t (a char(3) auto_increment key)
create table t (a int auto_increment key default 1)
create table t (a int not null default null)
create table t (a int default 'x')
create table t (a tinyint default 128)
create table t (a int unsigned default -1)
create table t (a decimal(3,1) default 100)
create table t (a char(2) default 'abc')
create table t (a date default '2023-02-29')
create table t (a enum('x') default 'y')
create table t (a set('x') default 'x,y')
create table t (a bit(2) default 4)
create table t (a int on update now())
create table t (a char(256))
create table t (a varchar(16384))
create table t (a varchar)
create table t (a int(256))
create table t (a bit(65))
create table t (a decimal(66))
create table t (a decimal(3,4))
create table t (a float(54))
create table t (a time(7))
create table t (a enum('x', 'X'))
create table t (a set('x,y'))
create table t (a char(1) character set nothing)
create table t (a char(1) collate nothing)
create table t (a char(1) character set latin1 collate utf8mb4_bin)
create table t (a int, b int, foreign key (a, b) references t (a))
create table t (a int) partition by key (b)
create table t (a int) partition by key ()
create table t (a int) partition by key (a, a)
create table t (a text) partition by key (a)
create table t (a char(3)) partition by hash (a)
create table t (a int) partition by hash (a) partitions 0
create table t (a int) partition by hash (a) partitions 8193
create table t (a int) partition by range (a)
create table t (a int) partition by range (a) (partition p values less than (5), partition q values less than (5))
create table t (a int) partition by range (a) (partition p values less than (5), partition P values less than (6))
create table t (a int) partition by range (a) (partition p values less than maxvalue, partition q values less than (5))
create table t (a int) partition by range (a) (partition p values less than ('5'))
create table t (a int) partition by range (a) (partition p values less than (null))
create table t (a int unsigned) partition by range (a) (partition p values less than (-1))
create table t (a date) partition by range columns (a) (partition p values less than ('soon'))
create table t (a timestamp) partition by range (year(a)) (partition p values less than (2000))
create table t like nothing
create table t as select 1 as a, 2 as a
show tables

-- Changes that are refused.
create table t (a int primary key, b int, c varchar(9), key k (b))
create table t (a int)
create table if not exists t (other int)
alter table nothing add x int
alter table t add b int
alter table t add x int after nothing
alter table t drop nothing
alter table t drop b, drop b
alter table t drop a, drop b, drop c
alter table t modify nothing int
alter table t change b c int
alter table t alter nothing set default 1
alter table t alter b set default 'x'
alter table t add primary key (b)
alter table t add key k (c)
alter table t drop key nothing
alter table t drop foreign key nothing
alter table t rename key nothing to x
alter table t rename key k to x, drop key k
alter table t drop key k, rename key k to x
alter table t rename key k to x, rename key k to y
alter table t modify b int auto_increment, drop key k
alter table t remove partitioning
drop index nothing on t
truncate nothing
drop table nothing
drop table t, t
drop table if exists nothing
select a, b, c from t
