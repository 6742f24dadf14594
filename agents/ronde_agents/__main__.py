from ronde_agents.cli import main

main()
