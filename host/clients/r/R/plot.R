# Plots, with base graphics.

# A plot leaves out plot_tail on each side, and reaches at most plot_reach times the middle 80% beyond that. As in the report.
plot_tail <- 5e-4
plot_reach <- 1.5
# A pole is cut off at plot_peak times the height that the density exceeds in a twentieth of the view.
plot_peak <- 4
plot_rare <- 0.05
# Contours enclose these shares of the mass.
contour_shares <- c(0.99, 0.9, 0.5)
most_labels <- 10

# Calls a plotting function with defaults that the user's arguments replace.
draw <- function(fun, defaults, ...) do.call(fun, utils::modifyList(defaults, list(...)), quote = TRUE)

# Returns the curve that shows a law, with its atoms, its height and the words for it.
curve_of <- function(law) {
  if (!"atoms" %in% names(law)) refuse("this result has no stationary law to plot")
  grid <- law$grid
  ends <- grid$x[pmin(nrow(grid), findInterval(c(plot_tail, 0.1, 0.9, 1 - plot_tail), cummax(grid$cdf), left.open = TRUE) + 1)]
  reach <- if (ends[3] > ends[2]) plot_reach * (ends[3] - ends[2]) else Inf
  view <- c(max(ends[1], ends[2] - reach), min(ends[4], ends[3] + reach))
  grid <- grid[grid$x >= view[1] & grid$x <= view[2], ]
  if (law$metric != "l1") { # the law has no density to speak of
    return(list(x = grid$x, y = grid$cdf, type = "s", height = 1, label = "cumulative probability"))
  }
  atoms <- law$atoms[law$atoms$mass > plot_tail | law$atoms$x >= view[1] & law$atoms$x <= view[2], ]
  evenly <- grid$density[findInterval(seq(view[1], view[2], length.out = nrow(grid)), grid$x)]
  ceiling <- plot_peak * stats::quantile(evenly, 1 - plot_rare)
  list(
    x = grid$x, y = grid$density, type = if (ceiling > 0) "l" else "n", atoms = atoms,
    height = max(min(max(grid$density), ceiling), atoms$mass),
    label = if (nrow(atoms) == 0) "density" else if (ceiling > 0) "density; probability of a point" else "probability"
  )
}

draw_curves <- function(curves, limits, labels, ..., col = seq_along(curves), lty = 1, lwd = 1) {
  col <- rep_len(col, length(curves))
  lty <- rep_len(lty, length(curves))
  draw(graphics::plot, c(list(x = NA, type = "n"), limits, labels), ...)
  for (i in seq_along(curves)) {
    curve <- curves[[i]]
    graphics::lines(curve$x, curve$y, type = curve$type, col = col[i], lty = lty[i], lwd = lwd, pch = 20)
    for (type in c("h", "p")) graphics::points(curve$atoms$x, curve$atoms$mass, type = type, col = col[i], lwd = lwd, pch = 20)
  }
  if (length(curves) > 1 && length(curves) <= most_labels) {
    graphics::legend("topleft", names(curves), col = col, lty = lty, lwd = lwd, bty = "n")
  }
}

draw_laws <- function(laws, ...) {
  curves <- lapply(laws, curve_of)
  limits <- list(
    xlim = range(lapply(curves, function(curve) c(curve$x, curve$atoms$x))),
    ylim = c(0, max(vapply(curves, `[[`, 0, "height")))
  )
  draw_curves(curves, limits, list(xlab = "x", ylab = curves[[1]]$label), ...)
}

draw_contours <- function(joint, ...) {
  widths <- function(x) (c(diff(x), 0) + c(0, diff(x))) / 2
  falling <- order(joint$density, decreasing = TRUE)
  masses <- cumsum((pmax(0, joint$density) * outer(widths(joint$x), widths(joint$y)))[falling])
  levels <- joint$density[falling][findInterval(contour_shares, masses / max(masses)) + 1]
  axes <- sprintf("x[%d]", as.integer(joint$coordinates))
  draw(graphics::contour, list(
    x = joint$x, y = joint$y, z = joint$density, levels = levels, labels = paste0(100 * contour_shares, "%"),
    xlab = axes[1], ylab = axes[2]
  ), ...)
}

plot.ergodic_result <- function(x, ...) {
  if ("marginals" %in% names(x)) draw_contours(x$joints[[1]], ...) else draw_laws(list(x), ...)
  invisible(x)
}

plot.ergodic_results <- function(x, figure = "mean", ...) {
  points <- x[vapply(x, is_point, NA)]
  if (length(points) > 0) {
    draw_sweep(points, figure, ...)
  } else if (length(x) == 1) {
    plot(x[[1]], ...)
  } else {
    draw_laws(Filter(function(law) "atoms" %in% names(law) && !"marginals" %in% names(law), x), ...)
  }
  invisible(x)
}

# The numeric parameter with the most values runs along the axis, and the others make a curve each.
draw_sweep <- function(points, figure, ...) {
  table <- as.data.frame(points)
  if (!figure %in% names(table)) refuse("there is no figure ", figure, ", only ", toString(names(table)))
  values <- lapply(stats::setNames(nm = names(points[[1]]$point)), function(name) {
    vapply(points, function(p) if (is.numeric(p$point[[name]]) && length(p$point[[name]]) == 1) p$point[[name]] else NA, 0)
  })
  counts <- vapply(values, function(v) length(unique(v[!is.na(v)])), 0)
  if (max(counts) == 0) refuse("the sweep has no numeric parameter to plot against")
  along <- names(which.max(counts))
  labels <- vapply(points, function(p) describe_point(p$point[names(p$point) != along]), "")
  if (length(unique(table$name)) > 1) labels <- paste(table$name, labels)
  rows <- order(values[[along]])
  curves <- lapply(split(rows, factor(labels, unique(labels))[rows]), function(i) {
    list(x = values[[along]][i], y = table[[figure]][i], type = "o")
  })
  limits <- list(xlim = range(values[[along]], na.rm = TRUE), ylim = range(table[[figure]], na.rm = TRUE))
  draw_curves(curves, limits, list(xlab = along, ylab = figure), ...)
}
