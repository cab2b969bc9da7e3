# Written by "ergodic init". Commit this file, and do not edit it.

format_version = 1

plugin "relay" {
  source = "./relay"

  release {
    name         = "relay"
    published_as = "relay"
    version      = "1.2.0"
    digests = {
      "darwin/amd64"  = "sha256:04c4fd5babc51cde66351b139b067adc7c1ed7fbb59cfd57bbbb35ae978d9e07"
      "darwin/arm64"  = "sha256:04c4fd5babc51cde66351b139b067adc7c1ed7fbb59cfd57bbbb35ae978d9e07"
      "linux/amd64"   = "sha256:04c4fd5babc51cde66351b139b067adc7c1ed7fbb59cfd57bbbb35ae978d9e07"
      "linux/arm64"   = "sha256:04c4fd5babc51cde66351b139b067adc7c1ed7fbb59cfd57bbbb35ae978d9e07"
      "windows/amd64" = "sha256:04c4fd5babc51cde66351b139b067adc7c1ed7fbb59cfd57bbbb35ae978d9e07"
      "windows/arm64" = "sha256:04c4fd5babc51cde66351b139b067adc7c1ed7fbb59cfd57bbbb35ae978d9e07"
    }
    signature = "untrusted comment: ergodic plugin release\nRWTYtc8Hebmn/hie0/js2Jc8sLCebAANp9pSRJPdOTPOtFPTZ9SRvzthxBpCVIAXHM/AOn640YHhuZVbsDA0dEQ/vbuHjWVvDAE=\ntrusted comment: relay 1.2.0\nMTK2LOxAmtkWP7W8YeEJLjy1xhKJ732hjArC2qSgT9c7hE5fgRhCWvyX3mQp3GievAgtqGSmZT84N4JUfNHnDA==\n"
  }
}
