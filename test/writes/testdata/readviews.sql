create table picked (id int primary key, item int)
create table item (id int primary key, v int)
insert into picked values (1, 7), (2, 8), (3, 9), (4, 10), (5, 11), (6, 12)
insert into item with recursive n (i) as (select 1 union all select i + 1 from n where i < 900) select i, i from n
select count(*) from picked join item on item.id = picked.item where picked.id = 1 and item.id in (1, 100, 200)
select count(*) from picked join item on item.id = picked.item where picked.id = 2 and item.id in (2, 3)
select count(*) from picked join item on item.id = picked.item where picked.id = 3 and item.id in (4, 5)
select count(*) from picked join item on item.id = picked.item where picked.id = 4 and item.id in (6, 7)
select count(*) from picked join item on item.id = picked.item where picked.id = 5 and item.id in (8, 9)
select count(*) from picked join item on item.id = picked.item where picked.id = 6 and item.id in (13, 14)
begin
update item set v = -v where id % 3 = 0
delete from item where id between 400 and 600
select count(*), sum(v), min(v), max(v) from item
select id, v from item order by v limit 3
select id, v from item order by id desc limit 2, 3
select item.id, v from picked join item on item.id = picked.item order by 1
update item set v = 0 order by v desc limit 100
select count(*), sum(v) from item where v <= 0
commit
