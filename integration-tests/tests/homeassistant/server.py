"""Runs Home Assistant in the current folder, with only the integrations that the folder names.

It writes an administrator's access token to `token.txt`.
"""

import asyncio
from pathlib import Path

from homeassistant import bootstrap, runner


async def serve() -> int:
    # These would need a browser's files, more packages and the internet.
    bootstrap.DEFAULT_INTEGRATIONS.clear()
    bootstrap.CRITICAL_INTEGRATIONS.clear()
    hass = await bootstrap.async_setup_hass(runner.RuntimeConfig(str(Path.cwd()), skip_pip=True))
    user = await hass.auth.async_create_system_user("test", group_ids=["system-admin"])
    token = hass.auth.async_create_access_token(await hass.auth.async_create_refresh_token(user))
    await asyncio.to_thread(Path("token.txt").write_text, f"{token}\n")
    return await hass.async_run()


if hasattr(runner, "create_event_loop"):
    raise SystemExit(asyncio.run(serve(), loop_factory=runner.create_event_loop))
asyncio.set_event_loop_policy(runner.HassEventLoopPolicy(debug=False))
raise SystemExit(asyncio.run(serve()))
