"""What to drag, click and choose on a page once it has been read, by the page's name."""

from . import lesson_3, lesson_4, lesson_5, lesson_6, lessons_1_2

USES = lessons_1_2.USES | lesson_3.USES | lesson_4.USES | lesson_5.USES | lesson_6.USES
