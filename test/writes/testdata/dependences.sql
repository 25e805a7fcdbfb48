-- ONLY_FULL_GROUP_BY refuses a column that could have several values in a group.
create table l (id int primary key, x int, y int)
create table r (id int primary key, v int)
insert into l values (1, 1, 0), (2, 1, 1), (3, 2, 1)
insert into r values (1, 10), (2, 20)

with c as (select l.id, x, y, v from l join r on r.id = x) select x, y from c group by x
with c as (select l.id, x, y, v from l join r on r.id = x) select x, v from c group by x order by x
with c as (select l.id, x, y, v from l join r on r.id = x) select id, y, v from c group by id order by id
with c as (select x, y, count(*) n from l group by x, y) select x, y, n from c group by x, y order by x, y
with c as (select x, y, count(*) n from l group by x, y) select x, n from c group by x
with c as (select x, count(*) n from l group by x) select a.x, b.n from c a, c b group by a.x
with c as (select x, count(*) n from l group by x) select a.x, b.n from c a join c b on a.x = b.x group by a.x order by 1
with c as (select x, count(*) n from l group by x), d as (select x, n + v s from c join r on id = x) select x, s from d group by x order by x

select x, v from l left join r on r.id = x group by x order by x
select x, v from l left join r on r.id = x and y > 0 group by x
select x, y, v from l left join r on r.id = x and y > 0 group by x, y order by x, y
select l.id, v from l left join r on r.id = x and y > 0 group by l.id order by 1
select y, v from l left join r on r.id = x and v = 10 group by y
