"""Compiles the .proto files into descriptors and type stubs whenever the package is built."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileProtos(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # An sdist carries what the package needs from the top of the checkout.
        top = root if (root / "PKG-INFO").exists() else root.parent.parent
        protos = top / "proto"
        sources = sorted(str(path) for path in protos.glob("lzseek/v1/*.proto"))
        if not sources:
            raise FileNotFoundError(f"no .proto files in {protos}: build from a whole checkout")

        # Among the sources, where an editable install and a type checker find them too.
        package = root / "src/lzseek/_v1"
        with TemporaryDirectory() as scratch:
            outputs = [f"--descriptor_set_out={package / 'api.binpb'}", f"--pyi_out={scratch}"]
            if protoc.main(["protoc", f"-I{protos}", "--include_imports", *outputs, *sources]):
                raise RuntimeError(f"protoc could not compile the files in {protos}")
            for stub in Path(scratch).rglob("*.pyi"):
                text = stub.read_text().replace("from lzseek.v1 ", "from lzseek._v1 ")
                (package / stub.name).write_text(text)
        build_data["artifacts"] += ["*.binpb", "*.pyi"]
        # In an sdist the licences lie where hatchling finds them by itself.
        if top != root:
            build_data["extra_metadata"] = {str(path): path.name for path in top.glob("LICENSE-*")}
