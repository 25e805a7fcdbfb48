-- The floats of a small table are added in the order of its key, as by InnoDB's scan.
create table t (id int primary key, g int, d double, f float)
insert into t values (1, 1, 1e16, 1e10), (2, 1, 1, 0.1), (3, 1, -1e16, -1e10), (4, 1, 0.1, 0.3), (5, 2, 0.2, 1e20), (6, 2, 1e17, 7), (7, 2, -1e17, -1e20), (8, 2, 0.3, 1.5)
insert into t select id + 8, g, d / 3, f / 7 from t
select sum(d), avg(d), sum(f), avg(f), sum(d * f), count(*) from t
select g, sum(d), avg(f) from t group by g order by g
select sum(d) from t where id > 1
