# The four estimators in base R, from their documented equations, for layer 2. Evaluates to a list.
list(
    duane = function(t, init = c(1, 1), method = "Nelder-Mead", maxit = 10000, ...) {
        n <- length(t)
        times <- cumsum(t)
        root <- n / sum(log(times[n] / times[-n]))
        squares <- function(p) (p[1] - n / times[n]^p[2])^2 + (p[2] - root)^2
        found <- optim(init, squares, method = method, control = list(maxit = maxit, ...))$par
        list(rho = found[1], theta = found[2])
    },
    littlewood_verall = function(t, linear, init = c(1, 1, 1), method = "Nelder-Mead", maxit = 10000, ...) {
        n <- length(t)
        trend <- seq_len(n)^(if (linear) 1 else 2)
        squares <- function(p) {
            psi <- p[1] + p[2] * trend
            score <- function(weight) p[3] * sum(weight / psi) - (p[3] + 1) * sum(weight / (psi + t))
            (n / p[3] + sum(log(psi)) - sum(log(psi + t)))^2 + score(1)^2 + score(trend)^2
        }
        for (run in 1:2) init <- optim(init, squares, method = method, control = list(maxit = maxit, ...))$par
        list(theta0 = init[1], theta1 = init[2], rho = init[3])
    },
    moranda_geometric = function(t, init = c(0, 1), ...) {
        n <- length(t)
        i <- seq_len(n)
        square <- function(phi) (sum(i * phi^i * t) / sum(phi^i * t) - (n + 1) / 2)^2
        phi <- optimize(square, init, ...)$minimum
        list(D = phi * n / sum(phi^i * t), theta = -log(phi))
    },
    musa_okumoto = function(t, init = c(0, 1), ...) {
        n <- length(t)
        times <- cumsum(t)
        square <- function(rate) {
            grown <- 1 + rate * times
            (1 / rate * sum(1 / grown) - n * times[n] / (grown[n] * log(grown[n])))^2
        }
        rate <- optimize(square, init, ...)$minimum
        list(theta0 = n / log(1 + rate * times[n]), theta1 = rate)
    }
)
