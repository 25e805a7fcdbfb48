create table t (id int primary key, v int)
begin
insert into t values (1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (6, 0)
select count(*) from t
rollback
select count(*) from t
start transaction
insert into t values (1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (6, 0)
insert into t values (7, 0), (8, 0), (9, 0), (10, 0), (1, 0)
savepoint a
update t set v = 1
savepoint b
delete from t where id > 2
rollback to b
select count(*), sum(v) from t for update
rollback to savepoint a
rollback to b
release savepoint a
release savepoint a
commit
select count(*), sum(v) from t

set autocommit = 0
delete from t where id = 1
rollback
savepoint first
delete from t where id = 2
rollback to first
delete from t where id = 3
set autocommit = 1
rollback
begin
delete from t where id = 4
begin
delete from t where id = 5
create table other (id int)
rollback
select id from t order by id

start transaction read only
select count(*) from t
delete from t
set transaction read write
commit
set transaction read only
delete from t
commit
set transaction read only
begin
update t set v = 2
rollback
update t set v = 2
set session transaction read only
insert into t values (20, 0)
drop table other
start transaction read write
insert into t values (20, 0)
commit
set session transaction read write
set foreign_key_checks = 0, unique_checks = 0
set session transaction isolation level read committed
set session transaction isolation level serializable
select @@transaction_isolation

insert ignore into t values (20, 0), (30, 'x')
show warnings limit 0
insert ignore into t values (20, 0), (30, 'x')
select @@warning_count, @@error_count
