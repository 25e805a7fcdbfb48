-- Lists of whole keys, whose rows share a chunk and are locked together while nobody has one of them.
create table s (w int, i int, v int not null, n int, primary key (w, i))
insert into s values (1, 1, 10, 0), (1, 2, 20, 0), (1, 3, 30, null), (1, 4, 40, 0), (1, 5, 50, 0), (2, 1, 60, 0), (2, 2, 70, 0)

== all the rows of a list are locked, and no other
a: begin
a: select w, i, v from s where (w, i) in ((1, 4), (1, 1), (1, 2), (1, 1)) order by i for update
b: select v from s where w = 1 and i = 1 for update nowait
b: select v from s where w = 1 and i = 2 for update nowait
b: select v from s where w = 1 and i = 3 for update nowait
b: select v from s where w = 1 and i = 4 for update nowait
a: commit

== a list that waits has the rows before that one, not those after, and gives each once
a: begin
a: update s set v = v + 1 where w = 1 and i = 3
b: begin
b: select i, v from s where w = 1 and i in (5, 3, 1) order by i for update => waits
c: select v from s where w = 1 and i = 1 for update nowait
c: select v from s where w = 1 and i = 5 for update nowait
a: commit
b: resumes
c: select v from s where w = 1 and i = 5 for update nowait
b: commit

== a write of a list waits, keeps the earlier writes, and changes each row once
a: begin
a: select v from s where w = 1 and i = 4 for update
b: begin
b: update s set v = v * 2 where w = 1 and i = 2
b: update s set v = v + 1 where (w, i) in ((1, 1), (1, 2), (1, 4), (1, 5)) => waits
a: delete from s where w = 1 and i = 4
a: commit
b: resumes
b: commit
b: select * from s order by w, i

== a list with a missing key, another condition, or several chunks
a: begin
a: select i from s where (w, i) in ((1, 1), (1, 9), (1, 2)) order by i for update
a: select i from s where (w, i) in ((1, 3), (1, 5)) and v > 40 order by i for update
a: select w, i from s where (w, i) in ((1, 1), (2, 2)) order by w, i for share
a: select i from s where w = 1 and (i = 1 or v = 20) order by i for update
a: delete from s where (w, i) in ((2, 1), (2, 2), (2, 3))
a: select * from s order by w, i
a: rollback

== adding zero changes no row, and still locks it
a: begin
a: update s set v = v + 0 where w = 1 and i = 1
b: select v from s where w = 1 and i = 1 for update nowait
a: update s set v = v + 0, n = n - 0 where w = 1 and i = 3
a: update s set v = v + 0, n = 0 where w = 1 and i = 2
a: update s set v = v + 1, n = n + 0 where w = 1 and i = 3
a: update s set v = v + 0, n = 7 where w = 1 and i = 5
a: commit
a: select * from s order by w, i
