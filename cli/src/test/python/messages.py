"""Usage: messages.py MODULE encode|decode FILE. Converts shop.Hit between lines of JSON and of hex."""
import importlib
import json
import sys

from google.protobuf import json_format

sys.path.insert(0, ".")
hit = importlib.import_module(sys.argv[1]).Hit
with open(sys.argv[3], encoding="utf-8") as lines:
    for line in lines:
        if sys.argv[2] == "encode":
            print(json_format.Parse(line, hit()).SerializeToString().hex())
        else:
            message = hit.FromString(bytes.fromhex(line))
            size = message.ByteSize()
            message.DiscardUnknownFields()
            assert message.ByteSize() == size, "it has a field that its schema lacks"
            print(json.dumps(json_format.MessageToDict(message, preserving_proto_field_name=True)))
