"""A small service that checks, previews and revokes access, for many clients at once.

An edge leads from a user to a group, or from a group to what it may use. A client sends one line,
such as ``check ann payroll``, and gets one back. Run: python examples/access_service.py
"""

import asyncio
import pickle

import fdsp


class Service:
    def __init__(self, grants):
        self.access = fdsp.DynamicClosure(grants)
        self.auditing = asyncio.Event()

    async def check(self, user, resource):
        async with self.access.settled():  # else it could see a grant that is only previewed
            return self.access.reachable(user, resource)

    async def revoke(self, user, group):
        async with self.access.settled():
            self.access.remove_edge(user, group)
            return "revoked"

    async def preview(self, user, group):
        async with self.access.trial():
            before = self.access.descendants(user)
            self.access.add_edge(user, group)
            await self.audit()
            return sorted(self.access.descendants(user) - before)

    async def audit(self):
        """Stand for a call to another service, during which other requests arrive."""
        self.auditing.set()
        await asyncio.sleep(0.05)

    def snapshot(self):
        """Pickle the real graph. This runs in a thread, so it waits by a plain ``with``."""
        with self.access.settled():
            return pickle.dumps(self.access)

    async def serve(self, reader, writer):
        calls = {"check": self.check, "revoke": self.revoke, "preview": self.preview}
        try:
            match (await reader.readline()).decode().split():
                case [name, user, other] if name in calls:
                    answer = await calls[name](user, other)
                case _:
                    answer = "error: send check, revoke or preview, and two names"
        except (fdsp.NodeNotFound, fdsp.EdgeNotFound, ValueError) as error:
            answer = f"error: {error}"
        writer.write(f"{answer}\n".encode())
        writer.close()
        await writer.wait_closed()


async def ask(address, request):
    reader, writer = await asyncio.open_connection(*address)
    writer.write(f"{request}\n".encode())
    answer = await reader.readline()
    writer.close()
    await writer.wait_closed()
    return f"{request}: {answer.decode().strip()}"


async def main():
    grants = [("ann", "finance"), ("finance", "payroll"), ("bob", "staff"), ("staff", "wiki")]
    service = Service(grants)
    async with await asyncio.start_server(service.serve, "127.0.0.1", 0) as server:
        address = server.sockets[0].getsockname()
        preview = asyncio.create_task(ask(address, "preview bob finance"))
        await service.auditing.wait()
        saved, *answers = await asyncio.gather(
            asyncio.to_thread(service.snapshot),
            preview,
            ask(address, "check bob payroll"),
            ask(address, "revoke ann finance"),
        )
        print(*answers, await ask(address, "check ann payroll"), sep="\n")
        print(await ask(address, "check eve wiki"))
    print("the snapshot has the previewed grant:", pickle.loads(saved).has_edge("bob", "finance"))


if __name__ == "__main__":
    asyncio.run(main())
