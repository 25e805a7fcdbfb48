-- test/stored has the changes from each type to each other. A number is the name of a member, and a BIT its digits.
create table m (id int primary key, e tinyint, s int, b bit(8), t varchar(4))
insert into m values (1, 1, 1, 65, '1'), (2, 2, 2, 1, '0')
alter table m modify e enum('0','1','2'), modify s set('2','1'), modify b varchar(3), modify t bit(1)
select e, s, b, t + 0 from m order by id

-- The rows are counted where MySQL would copy them, whatever the nodes need.
create table t (id int primary key, a int, ts timestamp null, s varchar(10), d date, e enum('a','b'))
insert into t values (1, null, null, null, null, null), (2, 1, '2020-01-01', 'x', '2020-01-01', 'b')
alter table t add z int
alter table t add x int default (1 + 1)
alter table t modify z bigint
alter table t modify s varchar(20)
alter table t modify s varchar(200)
alter table t modify s varchar(10)
alter table t modify s varchar(10) collate utf8mb4_bin
alter table t modify e enum('a','b','c')
alter table t modify e enum('b','a')
alter table t rename to u
alter table u rename to t, comment 'c'
alter table t rename column z to y
create index i on t (y)
drop index i on t
alter table t add check (id > 0)
alter table t force
alter table t algorithm = copy
alter table t convert to character set latin1
alter table t drop y
create table selected as select * from t

-- NULL and zero dates.
alter table t modify a int not null
alter table t modify a bigint not null
alter table t modify ts timestamp not null
alter table t modify d datetime not null
alter table t add w date not null
set sql_mode = ''
alter table t modify a int not null, modify s varchar(10) not null, modify d date not null, modify e enum('a','b') not null
select * from t order by id
set sql_mode = default
alter table t add v int
alter table t modify v varchar(5)
select * from t order by id

-- What does not fit is an error in strict mode, and otherwise a warning.
create table n (id int primary key, i int, s varchar(9))
insert into n values (1, 1, 'a'), (2, 300, 'abcdef')
alter table n modify i tinyint
alter table n modify s varchar(3)
alter table n modify s char(3)
select * from n order by id
set sql_mode = ''
alter table n modify i tinyint, modify s varchar(3)
select * from n order by id

-- An empty default of a TEXT is dropped.
alter table n add a text default '', add b text not null default ''
insert into n (id) values (3)
select * from n order by id
set sql_mode = default

-- A table without a key keeps the order of its rows.
create table keyless (a int)
insert into keyless values (5), (3), (9), (1), (7), (2)
alter table keyless modify a varchar(3)
alter table keyless add id int auto_increment primary key
select * from keyless order by id

-- An expression is not checked until it is stored.
create table deferred (id int primary key, v int not null default (null))
insert into deferred (id) values (1)

-- NULL becomes the present time in a TIMESTAMP, and the value for an error stays in an ENUM.
create table filled (id int primary key, at datetime, e enum('a'), price float(7,2))
insert ignore into filled values (1, null, 'x', 19.99)
alter table filled modify at timestamp not null, modify e enum('b','a')
select at > '2020-01-01', e, e + 0 from filled

-- A computed FLOAT(M,D) keeps its decimals.
create table computed as select price + 1 a, ifnull(price, 0) b, pi() c from filled
select * from computed

-- A default of an ENUM must name a member, and the greatest FLOAT is one.
alter table filled add x enum('b','a') default 2
alter table filled add x time default ''
alter table filled add x enum('0','1') default 1, add y float default 3.4028234e38
select x, y from filled

-- BIGINT UNSIGNED is stored unlike the smaller unsigned integers.
create table wide (id int unsigned auto_increment primary key, a tinyint unsigned, b mediumint unsigned unique, c int unsigned, g bigint as (c + 1), key (a))
insert into wide (a, b, c) values (0, 0, 0), (5, 5, 4294967295)
alter table wide modify a bigint unsigned
alter table wide modify b bigint unsigned
alter table wide modify c bigint unsigned
alter table wide modify id bigint unsigned auto_increment
insert into wide (a, b, c) values (6, 5, 6)
select * from wide order by id
select id from wide where a = 5 and b = 5 and id = 2

-- A column that is dropped and added in one statement keeps its keys, and a new AUTO_INCREMENT column starts from one.
create table again (id int auto_increment primary key, a int unique, b varchar(40), c int, key (c desc, b(3)))
insert into again values (200, 1, 'x', 1)
alter table again drop a, add a int, drop b, add b text
select index_name, column_name, collation, sub_part from information_schema.statistics where table_schema = database() and table_name = 'again' order by 1, seq_in_index
insert into again (a) values (5), (5)
alter table again drop id, add n tinyint auto_increment primary key
alter table again add ts timestamp not null
alter table again add later timestamp not null, force
select * from again

-- A list in ADD may have keys and constraints.
create table listed (id int primary key)
insert into listed values (1), (2)
alter table listed add (a int default 1, key (a), b int unique, constraint positive check (a > 0))
alter table listed add column (foreign key (b) references listed (id), c char(2)), add d int
alter table listed add (unique (a))
alter table listed add (key (c))
show create table listed
insert into listed (id, a) values (3, 0)
