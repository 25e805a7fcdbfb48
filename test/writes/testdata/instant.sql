-- Columns that are added and dropped in place.
create table t (id int primary key, v int not null, note varchar(100) not null)
insert into t values (1, 10, 'a'), (2, 20, 'b'), (3, 30, 'c'), (4, 40, 'd'), (5, 50, 'e'), (6, 60, 'f')
alter table t add a int not null default -7 first, add b bigint unsigned default 18446744073709551615 after id, add c decimal(30,4) not null default 1.5, add d decimal(6,2) default -2.25
alter table t add e double default 0.1, add f float not null default 1.1, add g date default '2020-02-29', add h datetime(3) not null default '2021-01-02 03:04:05.678', add i time default '-01:02:03'
alter table t add j varchar(255) not null default 'x', add k varchar(255) default 'it''s \\ é', add l varchar(10) default 'Ab', add m text, add n text not null, add o json not null, add p json
alter table t add q enum('one','two') not null, add r set('a','b') default 'a,b', add s bit(4) default b'101', add u binary(3) not null, add w varbinary(40) default 0xff00, add x year default 2001, add y char(3) not null
select * from t order by id
alter table t alter a set default 1, alter j set default 'later', alter k drop default, alter l set default 'zz'
insert into t (id, v, note, k, n, o, q, u, y) values (7, 70, 'g', null, 'n', '1', 'two', 'u', 'y')
select * from t order by id
select id from t where a = -7 and b > 5 and c = 1.5 and d < 0 and e = 0.1 and g = '2020-02-29' and l = 'AB' and j = 'X' and n = '' and m is null order by id
select j, k, l, q, count(*), sum(a), max(h) from t group by j, k, l, q order by j
select x.id, y.j, y.k, y.a from t x left join t y on y.id = x.id and y.v > 50 order by 1
update t set j = 'x' where id = 1
update t set j = 'y' where id = 1
update t set k = null where id = 2
update t set k = null where id = 2
update t set j = concat(j, '!'), n = 'n' where v between 30 and 40
update t set id = 50 where id = 5
insert into t (id, v, note, k, n, o, q, u, y) values (6, 0, '', '', '', '1', 'one', '', '') on duplicate key update note = concat(j, k)
select id, j, k, n, note from t order by id
select j, k from t where id = 6
select j, k from t where id = 60
alter table t modify j varchar(300) not null default 'wider'
create index by_l on t (l, a)
select id, j from t where l = 'ab' and a = -7 order by id
alter table t drop v, drop note, drop j, drop l, drop o
alter table t add v varchar(5) not null default 'new', add j int
insert into t (id, k, n, q, u, y) values (8, 'k', 'n', 'one', 'u', 'y')
select * from t order by id
alter table t force
select * from t order by id

-- An index with the column, and the last index of a long string.
create table k (id int primary key, mail varchar(100) not null, key by_mail (mail))
insert into k values (1, 'a'), (2, 'B'), (3, 'c')
alter table k add tag varchar(200) not null default 'Tag', add key by_tag (tag)
update k set tag = 'other' where id = 2
select tag, count(*), min(tag) from k where tag >= 'o' group by tag order by 1
alter table k drop index by_mail, drop index by_tag
insert into k (id, mail) values (4, 'b')
select id, tag from k where mail = 'b' order by id
alter table k add index by_mail (mail)
select id, tag from k where mail = 'b' order by id
alter table k drop mail
insert into k (id) values (5), (6)
select * from k order by id

-- Defaults that are not plain constants.
create table c (id int primary key)
insert into c values (1), (2), (3)
set time_zone = '+05:00'
alter table c add fixed timestamp not null default '2020-01-01 00:00:00', add stamped timestamp(6) not null default current_timestamp(6), add local datetime default current_timestamp
select fixed, count(distinct stamped), min(timestampdiff(minute, stamped, now())), min(timestampdiff(minute, local, now())) from c group by fixed
set time_zone = '+00:00'
alter table c add words text default ('some words'), add total int default (1 + 2), add document json default (json_array(1)), add nothing int default (null)
select fixed, words, total, document, nothing, count(*) from c group by 1, 2, 3, 4, 5
alter table c add day date not null
alter table c add small tinyint default (300)
set sql_mode = ''
alter table c add day date not null, add moment timestamp not null
select id, day, moment from c order by id
set sql_mode = default

-- A table without a key, and a unique column that goes.
create table heap (v int not null, u int not null, unique key (u))
insert into heap values (1, 1), (2, 2)
alter table heap add w int default 3
alter table heap drop u
insert into heap (v) values (3), (4)
select * from heap order by v
