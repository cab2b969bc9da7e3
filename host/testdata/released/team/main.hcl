plugin "relay" {
  source     = "./relay"
  version    = "~> 1.2"
  public_key = "RWTYtc8Hebmn/nMTRfDWCKB44PiMzoqlUyQbx929FGULpWnChzzKphF2"
}

model "m" {
  kernel "relay/ar1" {
    rho = 0.5
  }
}
