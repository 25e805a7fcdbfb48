create table t (id int auto_increment primary key, s varchar(9) not null default 'x', d decimal(5,2), unique (id, s))
insert into t values (1, 'a', 1.5), (2, 'b', null)

create table alike like t
insert into alike (d) values (2)
insert into alike values (1, 'y', 0)
select * from alike

create table selected as select * from t
insert into selected (id) values (1)
select * from selected order by id, s
create table computed select id * 2 as twice, concat(s, '!') as loud, d / 3 as third, null as nothing, date '2024-01-02' as day from t
select * from computed order by twice
create table merged (extra int default 9, s char(1), primary key (id)) engine = InnoDB select id, s from t
select * from merged order by id
create table optioned engine = InnoDB as (select count(*) as n from t)
select * from optioned
create table if not exists optioned as select 5 as n
select * from optioned
create table mixed as select id, s from t union all select 5000000000, 'longer than nine'
select * from mixed order by id
create table clash (primary key (k)) as select 1 as k from t
select * from clash

rename table t to tmp, alike to t, tmp to alike
select * from t
select * from alike order by id
rename table t to u, nothing to v
rename table t to u, alike to u
alter table t rename to alike
alter table t rename as u, add z int
select * from u
drop tables u, selected, computed
show tables

-- What a column keeps of its declaration on the way through a derived table, a view or a subquery.
create table origin (id int primary key auto_increment, j int default 100 comment 'c', k smallint not null default 3, s char(5) not null default 'x', e enum('a', 'b') not null default 'b', d date not null default '2020-01-01', m decimal(5,2) not null, flag boolean, u int unsigned, y year, bits bit(3), wide bit(40), note text, short_note tinytext, long_note longtext, bytes blob)
insert into origin (m, y, bits, wide, note) values (1.5, 2024, 5, 6, 'n')
create view shown as select * from origin
create table through_merged select * from (select * from origin) o
create table through_stored select * from (select * from origin limit 3) o
create table through_both with o as (select * from origin) select * from (select * from o limit 3) p
create table through_view select * from shown
create table through_subquery select (select j from origin) j, (select k from origin) k, (select s from origin) s, (select e from origin) e, (select d from origin) d, (select flag from origin) flag, (select u from origin) u, (select y from origin) y, (select bits from origin) bits, (select wide from origin) wide, (select note from origin) note, (select short_note from origin) short_note, (select long_note from origin) long_note, (select bytes from origin) bytes
select table_name, column_name, column_type, is_nullable, column_default, column_comment from information_schema.columns where table_schema = database() and table_name like 'through%' order by table_name, ordinal_position
select * from through_subquery
