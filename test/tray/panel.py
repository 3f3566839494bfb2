# A panel without a screen, made of GLib's D-Bus and the libdbusmenu that real panels use. Like them, it reads the item
# again only when a signal says so. It prints what it shows as JSON lines, and clicks the label on each line of input.
import json
import sys

import gi

gi.require_version('Dbusmenu', '0.4')
from gi.repository import Dbusmenu, Gio, GLib

WATCHER, ITEM, PATH = 'org.kde.StatusNotifierWatcher', 'org.kde.StatusNotifierItem', '/StatusNotifierItem'
XML = f'''<node><interface name="{WATCHER}">
  <method name="RegisterStatusNotifierItem"><arg type="s" direction="in"/></method>
  <property name="IsStatusNotifierHostRegistered" type="b" access="read"/>
</interface></node>'''
RENEWED_BY = {'NewIcon': 'IconPixmap', 'NewTitle': 'Title', 'NewToolTip': 'ToolTip', 'NewStatus': 'Status'}

bus = Gio.bus_get_sync(Gio.BusType.SESSION)
refusals = sys.argv.count('refuse')
owner = menu = printed = None
item = {}


def ask(member, signature, *values):
    values = GLib.Variant(signature, values)
    return bus.call_sync(owner, PATH, 'org.freedesktop.DBus.Properties', member, values, None, 0, -1, None).unpack()[0]


def on_signal(_bus, _sender, _path, _interface, signal, _values):
    try:
        item[RENEWED_BY[signal]] = ask('Get', '(ss)', ITEM, RENEWED_BY[signal])
    except GLib.Error as error:
        print(error, file=sys.stderr)


def on_register(_bus, _sender, _path, _interface, _member, values, call):
    global owner, menu, item, refusals
    if refusals > 0:
        refusals -= 1
        return call.return_dbus_error('org.freedesktop.DBus.Error.Failed', 'Not ready')
    call.return_value(None)
    owner = values[0]
    bus.signal_subscribe(owner, ITEM, None, PATH, None, 0, on_signal)
    Gio.bus_watch_name_on_connection(bus, owner, 0, None, lambda *_: item.clear())
    item = ask('GetAll', '(s)', ITEM)
    menu = Dbusmenu.Client.new(owner, item['Menu'])


def entries():
    top = menu.get_root()
    return [one for one in top.get_children() if one.property_get('label')] if top else []


def label_of(entry):
    label = entry.property_get('label')
    return label if entry.property_get_bool('enabled') else f'({label})'


def report():
    global printed
    shown = {'owner': None}
    if item:
        shown = {
            'owner': owner,
            'status': item['Status'],
            'title': item['Title'],
            'tip': item['ToolTip'][3],
            'icon': bytes(item['IconPixmap'][0][2]).hex(),
            'menu': [label_of(entry) for entry in entries()],
        }
    if shown != printed:
        print(json.dumps(shown), flush=True)
    printed = shown
    return True


def on_input(channel, _condition):
    label = channel.readline().rstrip('\n')
    next(entry for entry in entries() if label_of(entry) == label).handle_event('clicked', GLib.Variant('i', 0), 0)
    return True


has_host = GLib.Variant('b', 'no-host' not in sys.argv)
interface = Gio.DBusNodeInfo.new_for_xml(XML).interfaces[0]
bus.register_object('/StatusNotifierWatcher', interface, on_register, lambda *_: has_host, None)
Gio.bus_own_name_on_connection(bus, WATCHER, 0, lambda *_: GLib.timeout_add(20, report), None)
GLib.io_add_watch(GLib.IOChannel.unix_new(0), GLib.PRIORITY_DEFAULT, GLib.IO_IN, on_input)
GLib.MainLoop().run()
