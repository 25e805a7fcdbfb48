-- A child needs its parent, unless it has a NULL.
create table p (id int primary key, u int, v varchar(10), unique key uu (u), unique key uv (v))
create table c (id int primary key, p int, v varchar(3), at timestamp default '2020-01-01' on update current_timestamp, foreign key (p) references p (id) on delete restrict, constraint fv foreign key (v) references p (v) on update cascade on delete set null)
insert into p values (1, 1, 'a'), (2, 2, 'b'), (3, 3, 'c'), (4, 4, null)
insert into c (id, p, v) values (1, 1, 'A'), (2, 2, 'b'), (5, null, null)
insert into c (id, p, v) values (3, 9, null)
insert into c (id, p, v) values (3, 1, 'z')
insert into c (id, p, v) values (1, 9, 'z')
insert into c (id, p, v) values (3, 9, null), (1, 1, null)
insert ignore into c (id, p, v) values (3, 9, 'z'), (4, 1, null), (1, 9, null)
insert into c (id, p) select id + 10, id + 1 from p
insert into c (id, p) values (1, 1) on duplicate key update p = 99
insert ignore into c (id, p) values (1, 1) on duplicate key update p = 99
insert into c (id, p) values (5, 99) on duplicate key update p = null
replace into c (id, p) values (1, 99)
update c set p = 9 where id = 1
update c set p = p + 7 where id = 2
select id, p, v, at from c order by id

-- Actions change no ON UPDATE CURRENT_TIMESTAMP, and need a value that fits.
delete from p where id = 1
update p set id = 7 where id = 1
update p set v = 'long' where id = 1
update ignore p set v = 'long' where id = 1
update p set v = 'á' where id = 1
replace into p values (1, 1, 'á')
select id, p, v, at from c order by id
update ignore p set id = id + 10
delete ignore from p
select * from p order by id
update ignore c set p = p + 1, at = at
select id, p, v, at from c order by id

-- With the checks off nothing is checked and nothing acts. An orphan can change in other columns.
set foreign_key_checks = 0
insert into c (id, p, v) values (8, 88, 'zz')
update p set v = 'q' where id = 1
delete from p where id = 2
replace into p values (1, 1, 'q')
set foreign_key_checks = 1
update c set at = '2021-01-01' where id = 8
update c set p = p, v = null, at = at where id = 8
update c set id = 9 where id = 8
select id, p, v, at from c order by id

-- A table that is its own parent.
create table t (id int primary key, up int, foreign key (up) references t (id) on delete cascade on update cascade)
insert into t values (1, null), (2, 1), (3, 2), (4, 4), (5, null)
insert into t values (6, 7), (7, null)
update t set id = 10 where id = 1
update t set id = 40, up = 40 where id = 4
update t set id = 50, up = 50 where id = 5
update t set id = 30, up = 3 where id = 3
replace into t values (2, 2)
select * from t order by id
delete from t
insert into t with recursive s (n) as (select 1 union all select n + 1 from s where n < 17) select n, nullif(n - 1, 0) from s
delete from t where id = 2
delete ignore from t where id = 1
delete from t where id = 3
update t set up = 2 where id = 1
delete from t where id = 2
select count(*) from t

create table r (id int primary key, up int, foreign key (up) references r (id))
insert into r values (1, null), (2, 1), (3, 2)
delete from r
delete from r order by id desc
insert into r values (1, 1)
delete from r
update r set id = 2, up = null

-- Keys of several columns, and a cascade that moves its rows or collides.
create table m (a int, b varchar(4), primary key (a, b))
create table n (a int, b varchar(4), k int, primary key (k, a), foreign key (a, b) references m (a, b) on update cascade on delete cascade)
insert into m values (1, 'x'), (1, 'y'), (2, 'x'), (3, 'z')
insert into n values (1, 'X', 1), (2, 'x', 1), (1, 'y', 2), (9, null, 1)
insert into n values (2, 'y', 5)
update m set a = a + 3
update m set a = 9 where a = 5
update ignore m set a = 9 where a = 5
select * from n order by k, a
delete from m where b = 'x'
select * from n order by k, a

-- Of the two ways down a diamond, the key with the first name goes first.
create table top (id int primary key)
create table side (id int primary key, top int, constraint b_side foreign key (top) references top (id) on delete cascade)
create table bottom (side int, top int, constraint c_top foreign key (top) references top (id), foreign key (side) references side (id) on delete cascade)
insert into top values (1), (2)
insert into side values (1, 1), (2, 2)
insert into bottom values (1, 1), (2, 2)
delete from top where id = 1
alter table bottom drop foreign key c_top, add constraint a_top foreign key (top) references top (id)
delete from top where id = 2

-- Values of other kinds.
set sql_mode = ''
create table kinds (d date unique, x decimal(30, 2) unique, f double unique, b varbinary(200) unique, e enum('a', 'b') unique, u bigint unsigned unique, s bit(9) unique, at timestamp(3) null unique)
create table kin (d date, x decimal(5, 2), f double, b varbinary(150), e enum('a', 'b'), u bigint unsigned, s bit(9), at timestamp(3) null, foreign key (d) references kinds (d) on update cascade, foreign key (f) references kinds (f) on update cascade, foreign key (b) references kinds (b) on update cascade, foreign key (e) references kinds (e) on update cascade, foreign key (u) references kinds (u) on update cascade, foreign key (s) references kinds (s) on update cascade, foreign key (at) references kinds (at) on update cascade)
insert into kinds values ('0000-00-00', 1, 0.1, concat(x'00ff', repeat('x', 140)), 'a', 18446744073709551615, 257, '2020-01-01 01:01:01.5')
insert into kin select * from kinds
update kinds set d = '2020-00-01', f = 1e300, b = x'00', e = 'b', u = 5, s = 0, at = '2021-01-01'
select d, f, hex(b), e, u, s + 0, at from kin
insert into kin (d) values ('0000-00-00')
insert into kin (b) values (x'0000')
delete from kinds
set sql_mode = default

-- An action computes virtual columns and key parts anew.
create table base (id int primary key, name varchar(9) unique)
create table derived (id int primary key, base int, name varchar(9), half int as (base div 2), twice int as (id * 2) stored, unique (half), key (name), unique (name(2)), foreign key (base) references base (id) on update cascade on delete set null, foreign key (name) references base (name) on update cascade)
insert into base values (2, 'ann'), (4, 'bob')
insert into derived (id, base, name) values (1, 2, 'ann'), (2, 4, 'bob')
update base set id = 8 where id = 2
update base set id = 9 where id = 4
update base set name = 'andy' where id = 4
update base set name = 'cy' where id = 4
insert into derived (id, half) values (3, default)
select * from derived order by id
update derived set name = null
delete from base where id = 4
select * from derived where half is null order by id

-- A row that is skipped leaves its AUTO_INCREMENT value to the next.
create table counted (id int auto_increment primary key, top int, foreign key (top) references top (id))
insert ignore into counted (top) values (88), (2), (88), (2)
select * from counted order by id

-- Within a transaction.
begin
insert into top values (5), (6)
insert into side values (5, 5)
insert into side values (6, 2)
savepoint a
insert into top values (7)
insert into side values (7, 7)
delete from top where id = 5
insert into side values (8, 5)
rollback to a
insert into side values (7, 7)
insert into side values (8, 5), (9, 2)
delete from top where id in (5, 2)
commit
select * from side order by id

CREATE table made (top int, foreign key (top) references top (id)) select 88 top
CREATE table made (top int, foreign key (top) references top (id)) select 6 top
delete from top where id = 6

-- More rows than a batch has.
set cte_max_recursion_depth = 10000
create table tree (id int primary key, up int, foreign key (up) references tree (id) on delete cascade)
create table leaf (id int primary key, tree int, foreign key (tree) references tree (id) on delete set null)
insert into tree with recursive s (n) as (select 1 union all select n + 1 from s where n < 9000) select n, nullif(n div 3, 0) from s
insert into leaf select id, id from tree
delete from tree where id > 1 and id <> 3 and id mod 7 < 5
select count(*), sum(id) from tree
select count(*), sum(tree) from leaf
