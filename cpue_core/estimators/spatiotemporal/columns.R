# Each covariate becomes numeric columns of `stations` and `cells`. One that the domain lacks describes the gear, and
# stands at its average in every cell; the two parts of a delta model average it over different stations.
add_columns <- function(name, at_stations, in_cells) {
  headings <- sprintf("%s_%d", name, seq_len(ncol(at_stations)))
  stations[headings] <<- as.data.frame(at_stations)
  cells[headings] <<- as.data.frame(in_cells)
  headings
}

factor_columns <- function(name, text, in_cells, fitted, margins) {
  codes <- match(text, unique(text))
  kept <- sort(unique(codes[fitted]))
  if (length(kept) < 2) return(character())
  indicators <- function(x) outer(x, kept[-1], "==") + 0
  weights <- if (margins == "observed") tabulate(match(codes[fitted], kept)) else rep(1, length(kept))
  own <- matrix((weights / sum(weights))[-1], nrow(cells), length(kept) - 1, byrow = TRUE)
  known <- which(in_cells %in% kept)
  if (length(known)) own[known, ] <- indicators(in_cells[known])
  add_columns(name, indicators(codes), own)
}

curve_columns <- function(name, text, in_cells, fitted, basis) {
  values <- as.numeric(text)
  if (is.null(in_cells)) in_cells <- rep(mean(values[fitted]), nrow(cells))
  usual <- as.matrix(basis(values[fitted]))
  columns <- function(x) scale(as.matrix(basis(x)), colMeans(usual), apply(usual, 2, sd))
  add_columns(name, columns(values), columns(in_cells))
}

crossed <- function(first, second) as.vector(outer(first, second, paste, sep = ":"))

# The index leaves random intercepts out, so any level will do in the cells.
random_intercept <- function(name, ...) {
  groups <- do.call(paste, lapply(list(...), function(text) match(text, unique(text))))
  stations[[name]] <<- factor(groups)
  cells[[name]] <<- stations[[name]][1]
  sprintf("(1 | %s)", name)
}
