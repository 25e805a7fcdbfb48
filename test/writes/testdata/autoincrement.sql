create table t (id int auto_increment primary key, v int)
insert into t (v) values (1)
insert into t values (null, 2), (0, 3), (default, 4)
select last_insert_id(), @@last_insert_id
insert into t values (10, 5)
select last_insert_id()
insert into t values ('0', 6)
insert into t values (-5, 7)
insert into t values (null, 8), (5000, 9), (null, 10)
select * from t order by id
update t set id = 100000 where id = 5000
insert into t (v) values (11)
insert into t values (100001, 12) on duplicate key update v = 12
insert into t values (100001, 12) on duplicate key update v = 12
insert into t values (1, 0) on duplicate key update id = last_insert_id(id), v = v + 1
select last_insert_id()
update t set v = last_insert_id(v + 40) where id = 1
select last_insert_id()
select last_insert_id(77)
select last_insert_id()
set sql_mode = 'NO_AUTO_VALUE_ON_ZERO'
insert into t values (0, 13)
select * from t order by id

-- A row that is not inserted leaves its value to the next.
create table u (id bigint unsigned auto_increment primary key, name varchar(5), unique (name))
insert ignore into u (name) values ('a'), ('A'), ('b')
replace into u (name) values ('b')
insert into u (name) values ('a'), ('c') on duplicate key update name = 'z'
select * from u order by id
insert into u values (18446744073709551000, 'big')
insert into u (name) values ('next')

create table small (id tinyint auto_increment primary key, v int)
insert into small values (126, 1)
insert into small (v) values (2)
replace into small (v) values (3) => error 1467
select * from small order by id

-- A statement that generates a value reserves one for each of its rows.
create table gaps (id int auto_increment primary key)
insert into gaps values (20), (null), (null)
insert into gaps values (null), (5), (null), (6)
insert into gaps values (null)
select * from gaps order by id
