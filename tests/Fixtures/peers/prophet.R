# Writes prophet.csv: the forecasts of R's prophet, with its defaults, for generated series.
# Each line has the days in a step, the history's length, the history, and 24 forecasts.
suppressMessages(library(prophet))
set.seed(1)
lines <- c()
for (shape in list(c(1, 20), c(1, 120), c(1, 800), c(7, 60), c(7, 160), c(1 / 24, 200), c(1 / 24, 500))) {
  steps <- seq_len(shape[2])
  days <- steps * shape[1]
  history <- round(50 + 20 * abs(steps / shape[2] - 0.4) + 3 * sin(2 * pi * days / 7) + 5 * cos(2 * pi * days / 365.25)
                   + 4 * sin(2 * pi * days) + rnorm(shape[2]), 3)
  times <- function(at) as.POSIXct("2020-01-01", tz = "GMT") + round(at * shape[1] * 86400)
  fit <- suppressMessages(prophet(data.frame(ds = times(steps), y = history), uncertainty.samples = 0, algorithm = "Newton"))
  ahead <- predict(fit, data.frame(ds = times(shape[2] + 1:24)))$yhat
  lines <- c(lines, paste(c(shape, history, round(ahead, 4)), collapse = ","))
}
writeLines(lines, "prophet.csv")
