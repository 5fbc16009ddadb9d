from texhop._cli.main import run

run()
