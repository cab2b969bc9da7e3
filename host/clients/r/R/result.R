# Results. They know the shapes of the JSON and not its keys, so every figure is there, whichever block gave it.

# origin has the request as it was sent, the key of the entry, the path within that, and the entry's line.
as_result <- function(part, origin) {
  structure(convert_members(part, origin), origin = origin, class = "ergodic_result")
}

convert_members <- function(members, origin) {
  keys <- if (is.null(names(members))) as.character(seq_along(members) - 1) else names(members)
  whole <- vapply(members, is.integer, NA) # as a round figure is read
  members[whole] <- lapply(members[whole], as.double)
  for (i in which(lengths(members) != 1 | vapply(members, is.list, NA))) {
    inner <- origin
    inner$path <- c(origin$path, keys[i])
    members[[i]] <- convert(members[[i]], keys[i], inner)
  }
  members
}

# Null is NA, a list of values a vector, of rows a matrix, and of records a data frame. A law is a result.
convert <- function(value, key, origin) {
  if (!is.list(value)) {
    if (is.null(value)) NA_real_ else value
  } else if ("atoms" %in% names(value)) {
    as_result(value, origin)
  } else if (!is.null(names(value))) {
    members <- convert_members(value, origin)
    if (key == "grid") list2DF(members) else members
  } else if (length(value) == 0) {
    if (key == "atoms") list2DF(list(x = numeric(), mass = numeric(), error = numeric())) else character()
  } else {
    convert_list(value, key, origin)
  }
}

convert_list <- function(items, key, origin) {
  values <- as_array(items)
  if (!is.null(values)) {
    return(values)
  }
  fields <- names(items[[1]])
  if (!is.null(fields) && key != "joints" && all(vapply(items, function(item) identical(names(item), fields), NA))) {
    columns <- lapply(stats::setNames(nm = fields), function(field) as_array(lapply(items, `[[`, field)))
    if (!any(vapply(columns, is.null, NA))) {
      return(structure(columns, row.names = seq_along(items), class = "data.frame"))
    }
  }
  convert_members(items, origin)
}

# Returns the vector of a list of values, the matrix of a list of equal such lists, or else NULL.
as_array <- function(items) {
  nested <- vapply(items, is.list, NA)
  if (!any(nested)) {
    items[lengths(items) == 0] <- list(NA)
    values <- unlist(items)
    return(if (is.character(values) || is.logical(values) && !all(is.na(values))) values else as.double(values))
  }
  rows <- if (all(nested)) lapply(items, function(row) if (is.null(names(row)) && length(row) > 0) as_array(row))
  if (length(rows) > 0 && all(vapply(rows, is.vector, NA)) && all(lengths(rows) == length(rows[[1]]))) do.call(rbind, rows)
}

# Names match exactly, and a grid is fetched when it is needed.
`$.ergodic_result` <- function(x, name) {
  value <- .subset2(x, name)
  if (is.null(value) && name %in% c("grid", "joints") && "atoms" %in% names(x)) {
    fetched <- evaluate(x, "grid", list())[[name]]
    value <- if (!is.null(fetched)) convert(fetched, name, attr(x, "origin"))
  }
  value
}

`[.ergodic_results` <- function(x, i) structure(unclass(x)[i], class = class(x))

show_results <- function(results, as) {
  lines <- vapply(results, function(result) attr(result, "origin")$line, "")
  call_server("show", sprintf("{\"as\":\"%s\",\"replies\":%s}", as, enclose(lines)))
}

# The summary is that of the command line. Without the command, and for a part, the figures are listed.
print_results <- function(results) {
  text <- if (all(lengths(lapply(results, function(result) attr(result, "origin")$path)) == 0)) {
    tryCatch(show_results(results, "text")$text, ergodic_error = function(e) NULL)
  }
  if (!is.null(text)) {
    return(cat(text))
  }
  for (result in results) utils::str(unclass(result)[names(result)], max.level = 1, no.list = TRUE, give.attr = FALSE, digits.d = 8)
}

print.ergodic_result <- function(x, ...) {
  print_results(list(x))
  invisible(x)
}

print.ergodic_results <- function(x, ...) {
  print_results(x)
  invisible(x)
}

as.data.frame.ergodic_results <- function(x, row.names = NULL, optional = FALSE, ...) {
  columns <- show_results(x, "table")$columns
  values <- lapply(columns, function(column) {
    values <- as_array(column$values)
    if (is.null(values)) I(convert_members(column$values, NULL)) else values
  })
  names(values) <- vapply(columns, `[[`, "", "name")
  structure(values, row.names = if (is.null(row.names)) seq_along(x) else row.names, class = "data.frame")
}
