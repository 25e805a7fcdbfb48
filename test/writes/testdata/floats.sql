-- FLOAT(M,D) and DOUBLE(M,D) compare at their decimals.
create table t (id int primary key, p float(10,2), q double(10,4), z float(9,0), f float, m decimal(10,3), d double)
insert into t values (1, 19.99, 19.99, 20, 1.1, 19.99, 19.99), (2, 2.7, 1.14, 12345678, null, 2.7, 2.7), (3, 1234567.89, 2.7001, 3, 0.1, 3, 3), (4, null, null, null, 7, null, null)
select * from t order by id
select id, p = 19.99, p < 19.99, p >= 19.99, p <> 19.99, p <=> 19.99, p = 19.990001, p = 19.99e0, p = '19.99', p = q, p <=> q, p = m, p > m, p = d from t order by id
select id, p in (19.99), p in (19.99, 2.7), p between 19.99 and 20, p between 19.99 and 19.99, nullif(p, 19.99), (p, 1) = (19.99, 1) from t order by id
select id, p + 1, p * p, p / 3, -p, abs(p), p % 7, p + q, p + f, z / 3, z + 1, p * p = 399.60, q * 3 = 59.97 from t order by id
select sum(p), avg(p), min(p), max(q), sum(z), avg(z), group_concat(p order by id) from t
select count(*) from t having sum(q) = 23.8301

-- A condition reads a literal as the column would store it.
select id from t where p = 19.99
select id from t where p = '19.99' or p = 2.7e0 order by id
select id from t where p = 1234567.89
select id from t where p = 19.994
select id from t where p < 19.994 order by id
select id from t where p > 19.99 order by id
select id from t where not p = 19.99e0 order by id
select id from t where f = 1.1
select a.id, b.id from t a join t b on a.p = b.m order by 1, 2
select a.id, b.id from t a join t b on a.p = b.q order by 1, 2
select id from t where p in (select m from t) order by id
select id from t where p >= all (select m from t where m is not null) order by id

begin
update t set z = 0 where p = 19.99
delete from t where p < 19.99
select id, z from t order by id
rollback

-- MySQL 8.4.2 stores 1.14 as the next double up, and in a condition takes the two for different.
select id from t where q = 1.14 => 2
select id from t where q > 1.14e0 order by id => 1; 3

create table k (p float(7,2) primary key, q double(7,2), unique key (q))
insert into k values (19.99, 19.99), (2.7, 1.14), (0.1, 0.1)
select * from k where p = 19.99
delete from k where p = 2.7e0
update k set q = 5 where q = '0.1'
select * from k order by p

-- A FLOAT stays one through a choice.
select id, ifnull(f, 0), coalesce(f, 1.5), ifnull(f, id), if(id > 1, f, 0), nullif(f, 0), greatest(f, 0), ifnull(p, 0), coalesce(p, q) from t order by id
select id, if(id = 2, 0, f), greatest(0, f), coalesce(null, f, 0) from t order by id
select id, concat(ifnull(f, 0)), concat(if(id, f, 0)), concat(greatest(f, 0)), ifnull(f, 16777217) + 0 from t order by id
select lag(f, 1, 0) over (order by id), first_value(f) over (order by id), (select f from t where id = 1) from t order by id
select f from t union all select 0 order by 1
select 0 union all select f from t order by 1
select p from t where id < 3 union select q from t order by 1

-- A choice becomes text, or a number, as the branch that it takes.
select id, concat('$', if(id = 2, m, 0)), concat(case id when 2 then m else 0 end), concat(ifnull(m, 0)), concat(if(id = 2, d, 1.50)) from t order by id
select id, if(id = 2, 0x41, 0x42) + 0, if(id = 2, 0x41, 0x42) | 1, elt(id, 0x41, b'11') + 0, if(id = 2, date '2020-01-01', 1) + 0 from t order by id
select id, if(id = 2, m, 0), case id when 1 then 1.5 when 2 then m / 3 else 2 end, ifnull(m, 0) from t order by 2, 1
select if(count(m) > 3, sum(m), 0), if(max(id) = 4, (select m from t where id = 1), 0) from t
select id > 2 g, if(sum(m) > 5, sum(m), 0) from t group by g order by g
select distinct if(id = 2, m, 0) from t order by 1
select (select id, p from t where id = 4) in ((4, 1), (5, 2)), (select 1, 2) not in ((1, 2), (3, 4))
create table s (id int primary key, v varchar(30))
insert into s values (1, if(0, 1.50, 0)), (2, coalesce(0, 1.50)), (3, ifnull(cast(1.1 as float), 0))
select * from s order by id

-- A result that no double holds is an error.
select degrees(1e307)
select exp(710)
select cot(0)
