plugin "epidemic" {
  path = "./ergodic-plugin-epidemic"
}

model "ward" {
  kernel "epidemic/epidemic" {
    size     = 50
    recovery = 0.3
    contact  = 0.01
    outside  = 0.002
  }
}
