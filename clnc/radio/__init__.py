"""What a problem may say of real radios (ours, not the paper's): rate tables and channel traces.

How a run meets them is in beyond/radios/link.py.
"""
