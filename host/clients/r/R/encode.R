# R's values as the server's JSON. jsonlite would round numbers to 15 digits, and has no infinity.

# A vector of length one is a single value, unless it is within I(). name is for the message if that cannot be done.
encode <- function(value, name = NULL) {
  if (is.null(value)) {
    return("null")
  }
  if (is.list(value) && !inherits(value, "POSIXlt")) {
    return(encode_list(value, name))
  }
  if (is.factor(value)) value <- as.character(value)
  items <- encode_elements(value, name)
  if (length(dim(value)) > 1) {
    nest(array(items, dim(value)))
  } else if (length(items) == 1 && !inherits(value, "AsIs")) {
    items
  } else {
    enclose(items)
  }
}

encode_list <- function(value, name) {
  keys <- names(value)
  if (is.data.frame(value)) value <- lapply(value, function(column) I(if (is.factor(column)) as.character(column) else column))
  if (is.null(keys)) {
    return(enclose(vapply(value, encode, "", name)))
  }
  if (!all(nzchar(keys))) refuse("in ", if (is.null(name)) "the arguments" else name, ", some elements have no name")
  items <- vapply(seq_along(value), function(i) encode(value[[i]], paste(c(name, keys[i]), collapse = "$")), "")
  paste0("{", paste(quote_strings(keys), items, sep = ":", collapse = ","), "}")
}

encode_elements <- function(value, name) {
  if (is.character(value)) {
    items <- quote_strings(value)
  } else if (is.logical(value)) {
    items <- ifelse(value, "true", "false")
  } else if (is.numeric(value)) {
    items <- sub("Inf", "1e999", sprintf("%.17g", as.double(value)), fixed = TRUE)
  } else {
    kind <- setdiff(class(value), "AsIs")[1]
    refuse(name, " holds a ", kind, ", but a model takes numbers, strings, logicals, lists and data frames")
  }
  replace(as.character(items), is.na(value), "null")
}

quote_strings <- function(strings) {
  strings <- enc2utf8(as.character(strings))
  special <- grepl("[[:cntrl:]\"\\\\]", strings, useBytes = TRUE)
  quoted <- sprintf("\"%s\"", strings)
  quoted[special] <- vapply(strings[special], jsonlite::toJSON, "", auto_unbox = TRUE)
  quoted
}

enclose <- function(items) paste0("[", paste(items, collapse = ","), "]")

# A matrix is a list of its rows.
nest <- function(items) enclose(if (length(dim(items)) > 1) apply(items, 1, nest_slice, dim(items)[-1]) else items)

nest_slice <- function(slice, extents) nest(array(slice, extents))

# Variables may also be given as a named vector.
as_named_list <- function(values) {
  if (length(values) > 0) as.list(values)
}

without_nulls <- function(values) values[!vapply(values, is.null, NA)]
