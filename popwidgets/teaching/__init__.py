"""The teaching kit: questions, checked exercises and progress. `Lesson` is its public face."""
